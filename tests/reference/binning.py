"""Make binning.json: optbinning's weights of evidence for the invented loans of scorecards.json.

Run from this folder, with optbinning installed: python binning.py
"""

import json
from pathlib import Path

if __name__ == "__main__":
    import pandas as pd
    from optbinning import OptimalBinning

    loans = pd.DataFrame(json.loads(Path("scorecards.json").read_text(encoding="utf-8"))["loans"])
    answers = {}
    for name, edges in {"score": [650, 700, 750], "cltv": [65, 80, 95]}.items():
        fixed = {"user_splits": edges, "user_splits_fixed": [True] * len(edges)}
        binning = OptimalBinning(monotonic_trend=None, **fixed).fit(loans[name], loans["default"])
        table = binning.binning_table.build(add_totals=False).query("Count > 0")
        woe, iv = table["WoE"].tolist(), binning.binning_table.iv
        answers[name] = {"edges": binning.splits.tolist(), "woe": woe, "iv": iv}
    Path("binning.json").write_text(json.dumps(answers, indent=1) + "\n", encoding="utf-8")
