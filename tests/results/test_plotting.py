import warnings

import pytest

from gridcalc.errors import InputError
from gridcalc.results.plotting import new_figure, save_figure


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "magic"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_japanese_and_broken_mathtext_are_drawn_as_text(tmp_path, name, magic):
    figure = new_figure()
    figure.subplots().set_title(r"震度5強 $\nonsense{$ ≥ σ")
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # a missing glyph is a warning
        save_figure(figure, tmp_path / "new" / name)
    assert (tmp_path / "new" / name).read_bytes().startswith(magic)


def test_logarithmic_axes_have_plain_numbers(tmp_path):
    figure = new_figure()
    axes = figure.subplots()
    axes.loglog([0.1, 100], [2, 5])
    save_figure(figure, tmp_path / "a.png")
    assert {"0.1", "1", "100"} <= {label.get_text() for label in axes.get_xticklabels()}
    assert "3" in {label.get_text() for label in axes.get_yticklabels(minor=True)}


def test_an_unknown_ending_is_refused(tmp_path):
    with pytest.raises(InputError, match="must end in"):
        save_figure(new_figure(), tmp_path / "a.docx")
