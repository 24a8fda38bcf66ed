import re
import tomllib

import pytest

from spillwatch.config import parse_configuration, parse_panel, read_configuration
from spillwatch.errors import InputError
from spillwatch.monitor.methods.spillover import METHOD
from tests.shared import shared

PANEL = '[panels.p]\nsovereigns = ["A", "B"]\n'


def parse(text):
    return parse_configuration(tomllib.loads(text))


def test_the_euro_example_works_as_it_is():
    (euro,) = read_configuration(shared("data/euro/spillwatch.toml")).panels
    assert (len(euro.sovereigns), len(euro.banks), len(euro.controls)) == (9, 15, 5)
    assert euro.banks["ABN"].home_sovereign == "DE"


def test_a_file_holds_several_panels_with_their_own_settings():
    banks = '[panels.q]\ntenor = "60m"\nbanks.X = { country = "A" }\nspillover.window = 120\n'
    first, second = parse(PANEL + banks).panels
    assert (METHOD.settings_of(first).window, METHOD.settings_of(second).window) == (80, 120)
    assert (second.tenor, second.names) == ("5Y", ("X",))


def test_a_panel_survives_being_stored_as_its_definition():
    (panel,) = parse(PANEL + "cutoff = 18:30:00\nspillover.horizons = [0, 2]\n").panels
    assert parse_panel("p", panel.definition()) == panel


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[panel.p]", "panel is not a known key. Did you mean panels?"),
        ("panels = 3", "panels should be a table"),
        ("[panels.p]", "panels.p: a panel needs sovereigns, banks or groups"),
        ('[panels.p]\nsovereigns = "A"', "panels.p.sovereigns should be a list"),
        (PANEL + "spilover.lags = 1", "Did you mean spillover?"),
        (
            PANEL + "spillover.windwo = 9",
            "spillover.windwo is not a known key. Did you mean window?",
        ),
        (PANEL + "spillover.lags = 0", "panels.p.spillover.lags should be greater than or equal"),
        (
            PANEL + 'banks.X = { contry = "A" }',
            "banks.X.contry is not a known key. Did you mean country",
        ),
        (PANEL + 'controls.A = "log"', "'A' is listed more than once"),
        (PANEL + 'controls.V = "level"', "panels.p.controls.V should be 'log' or 'diff'"),
        (PANEL + 'timezone = "Berlin"', "'Berlin' is not a time zone"),
        (PANEL + "zzz = 1", "The keys here are sovereigns, banks"),
    ],
)
def test_a_mistake_is_named_by_its_place(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse(text)


def test_a_broken_file_is_named_with_its_line(tmp_path):
    path = tmp_path / "broken.toml"
    path.write_text(PANEL + "tenor = 5Y\n")
    with pytest.raises(InputError, match=r"broken\.toml is not valid TOML.*line 3"):
        read_configuration(path)
