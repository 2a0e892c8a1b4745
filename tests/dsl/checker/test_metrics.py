"""Times, load and metrics on plants small enough to work out by hand."""

from pytest import approx

from tests.dsl.plans import audit_of, metrics_of


def test_time_metrics():
    """A ends at 2, 1 h late at weight 3. B ends at 5, 4 h after its release. C is left out."""
    metrics = metrics_of(
        """horizon 8 h
        machine M
        job A { takes 2 h; due 1 h; weight 3 }
        job B { takes 2 h; release 1 h; due 5 h }
        job C { takes 1 h; due 0 h; optional worth 7 EUR }""",
        "A M 0; B M 3",
    )
    assert metrics["makespan"] == 5
    assert metrics["total_completion"] == 3 * 2 + 5
    assert metrics["mean_flow_time"] == (3 * 2 + 4) / 4
    assert (metrics["total_tardiness"], metrics["late_jobs"], metrics["max_tardiness"]) == (3, 3, 1)
    assert metrics["cost"] == 7
    assert not metrics.keys() & {"peak", "moved", "instability"}


def test_a_step_has_the_mean_load_at_the_mean_price():
    """30 min at 12 kW and 30 min idle at 2 kW are 7 kWh, at the mean of 10 and 30 ct. In
    continuous time 6 kWh cost 10 ct and 1 kWh costs 30 ct."""
    text = """horizon 1 h %s
        machine M { idle 2 kW; speed 2 }
        job J { takes 1 h at 12 kW }
        tariff { energy [10, 30] ct/kWh each 30 min }
        site { carbon [100, 300] g/kWh each 30 min }"""
    stepped, continuous = (metrics_of(text % step, "J M 0") for step in ("step 1 h", ""))
    assert [stepped[name] for name in ("peak", "cost", "carbon")] == approx([7, 1.4, 1.4])
    assert [continuous[name] for name in ("energy", "cost", "carbon")] == approx([7, 0.9, 0.9])


def test_stages_pause_and_wear_starts_anew_after_a_service():
    """3 h of work go around a service. Ages 1 to 2 and 0 to 2 bring 3/16 + 4/16 failures."""
    audit = audit_of(
        """horizon 8 h
        machine M { idle 1 kW; age 1 h; fails weibull shape 2 scale 4 h repair 2 h }
        job J { stages { heat 2 h at 9 kW; soak 1 h at 4 kW }; resumable }
        maintenance S on M { takes 1 h at 0 kW; at 1 h }""",
        "J M 0; S M 1",
    )
    assert [(b.kind, b.label, b.start, b.end) for b in audit.blocks] == [
        ("work", "heat", 0, 1),
        ("maintenance", "S", 1, 2),
        ("work", "heat", 2, 3),
        ("work", "soak", 3, 4),
        ("repair", "", 4, 4.875),
    ]
    assert (audit.faults, audit.ends) == ((), (4.875,))
    assert audit.metrics["energy"] == approx(18 + 4 + 4)


def test_a_task_without_a_family_keeps_the_machine_set_up():
    """Red, nothing, blue: one changeover, by the last line that matches."""
    metrics = metrics_of(
        """horizon 4 h
        machine M { setup 2 h; setup to blue 30 min at 4 kW costs 5 EUR }
        job R { takes 1 h; family red }; job N { takes 1 h }; job B { takes 1 h; family blue }""",
        "R M 0; N M 1; B M 2.5",
    )
    assert [metrics[name] for name in ("setup_time", "energy", "cost")] == approx([0.5, 2, 5])


def test_rest_draws_its_own_power():
    """A shutdown of 0.5 h at 4 kW, 2.5 h at 1 kW, a startup of 1 h at 9 kW, and 1 h idle."""
    text = """horizon 5 h step 1 h
        machine M {
            idle 3 kW
            state s { draws 1 kW; shutdown 30 min at 4 kW; startup 1 h at 9 kW }
        }"""
    assert metrics_of(text, "s M 0.5 3")["energy"] == approx(2 + 2.5 + 9 + 3)


def test_surges_raise_the_meter_and_add_no_energy():
    """The startup surges in step 0. Work surges only in step 4, after a whole step of idling."""
    audit = audit_of(
        """horizon 5 h step 1 h
        machine M { idle 1 kW; surge 7 kW; state off { surge 9 kW; startup 30 min }; initially off }
        job J[3] { takes 30 min at 3 kW }""",
        "off M 0 0; J[1] M 1; J[2] M 2; J[3] M 4",
    )
    assert audit.flows.metered.tolist() == [9, 2, 2, 1, 7]
    assert audit.metrics["energy"] == approx(8)


def test_a_site_closes_in_mid_step():
    """Base and work stop after 90 min. The later service draws nothing, but is paid for."""
    audit = audit_of(
        """horizon 4 h step 1 h
        machine M { idle 1 kW }
        job J { takes 90 min at 4 kW }
        maintenance S on M { takes 1 h at 50 kW; at 3 h; costs 5 EUR }
        site { base 2 kW; closes when done }""",
        "J M 0; S M 3",
    )
    assert audit.flows.load.tolist() == [6, 3, 0, 0]
    assert audit.metrics["cost"] == 5


def test_solar_and_a_battery():
    """Of 10 kW of sun, 2 are used, 4 stored, 1 curtailed and 3 sold at 10 ct. Then the battery
    gives 1.5 of 2 kW, at a wear of 20 ct, and 0.5 kWh cost 40 ct."""
    audit = audit_of(
        """horizon 2 h step 1 h
        site { base 2 kW; solar [10, 0] kW each 1 h }
        battery B { capacity 5 kWh; power 5 kW; efficiency 50 %; wear 20 ct/kWh }
        tariff { energy 40 ct/kWh; export 10 ct/kWh }""",
        battery_power=((4, -1.5),),
        curtailed=(1, 0),
    )
    assert audit.faults == ()
    assert audit.metrics["energy_cost"] == approx(0.2 - 0.3)
    assert audit.other_costs["battery wear"] == approx(0.3)
    assert audit.metrics["cost"] == approx(0.2)


def test_metrics_are_keyed_by_plain_names():
    """Programs print them, and hand them to serialisers that refuse a subclass of `str`."""
    metrics = metrics_of("horizon 2 h step 1 h; machine M; job J { takes 1 h }", "J M 0")
    assert {type(name) for name in metrics} == {str}
    assert "'makespan': 1.0" in repr(metrics)
