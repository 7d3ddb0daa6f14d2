"""The words that say that values are not what a study needs, as patterns for headings, titles and labels alike."""

GUST = r"gust|byvind|windstoot|windboe|spitze|puuska|poryw|vindkast|\b(rafales?|rachas?|rajadas?|raffic(a|he))\b"
GROSS = r"brutto|before losses|theoret|budget|forecast"
# A heading or a label is short, and names no place, so more words count there than in a title.
NOT_MADE = (
    rf"(?i){GROSS}|apparent|gross|avail|possible|potential|expected|set.?point|max|target|deemed"
    r"|incl\w*\W+(compens|curtail|los[st])"
)
ANOTHER_FARM = r"(?i)farm|plant|park|site|project|country"
ABOVE_THE_SEA = r"\b(a?msl|asl|a\.s\.l|nh?n|altitude)\b|\b(above|over|uber) (the |mean )*(sea|meer)"
