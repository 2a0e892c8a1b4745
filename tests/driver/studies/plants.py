"""What the tests of the studies share."""

# One job of 1 kWh. Each hour that is cheaper than all before it is a point of the front.
STAIRS = """\
horizon 6 h step 1 h
machine M
job J { takes 1 h at 1 kW }
tariff { energy [10, 9, 9, 3, 5, 2] EUR/kWh each 1 h }
"""
STAIRS_FRONT = [(1, 10), (2, 9), (4, 3), (6, 2)]


def undominated(points):
    def beats(one, other):
        return one != other and all(a <= b for a, b in zip(one, other, strict=True))

    return {point for point in points if not any(beats(other, point) for other in points)}
