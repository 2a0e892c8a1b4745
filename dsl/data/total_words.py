"""What reports and pivot tables call a total. The patterns take folded text."""

import re

TOTAL_WORDS = (
    r"(?:grand |sub-? ?|sous-)?tota(?:ls?|le|ux|al|lt|ali|is)(?: g[eé]n[eé]ral[e]?| geral)?|"
    r"(?:zwischen|gesamt|end|del|vali)?summ[ea]|sum|suma|soma|somme|gesamt|(?:gesamt|teil)?ergebnis|"
    r"insgesamt|(?:overall )?result|(?:eind|sub)totaal|razem|ogółem|celkem|součet|spolu|skupaj|"
    r"ukupno|összesen|yhteensä|i alt|(?:genel |ara )?toplam|σύνολο|(?:общий )?итого?|всего|разом|"
    r"всього|average|mittelwert|[总總総合小][计計]|汇总|集計|[합총소]계|σ|∑"
)
TOTAL = re.compile(rf"(?:{TOTAL_WORDS}|\*+)[ :.]*")
WITH_TOTAL = re.compile(
    rf"(?<![^\W\d_])(?:{TOTAL_WORDS})(?![^\W\d_])|[总總総合小][计計]|^=sum|^\*+(?: |$)"
)
