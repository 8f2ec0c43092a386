from xml.etree import ElementTree

import uam_env
from uam_experiments.sweep import Cell, run_sweep


def test_jupyter_shows_results_as_a_table_whose_names_stay_text():
    crossing = uam_env.load_scenario("crossing")
    scenarios = [crossing.replace(name=name) for name in ("<b>x", "y")]
    cells = [Cell(scenario, protocol, "max-speed") for scenario in scenarios for protocol in ("none", "srtf")]
    results = run_sweep(cells, range(2), workers=1, progress=False)
    shown = ElementTree.fromstring(results._repr_html_())
    header, *rows = ([cell.text for cell in row] for row in shown.iter("tr"))
    assert header[:3] == ["scenario", "protocol", "los"]
    assert [row[:2] for row in rows] == [[cell.scenario.name, cell.protocol] for cell in cells]
    assert rows[0][2].startswith(f"{next(results.rows())['los']:.2f}")
    assert "8 episodes" in shown.find("p/small").text
