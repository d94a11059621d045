import logging

from gutcast.figures import fonts
from gutcast.figures.style import panels, short


def test_a_label_that_starts_with_an_underscore_stays_in_the_legend():
    _, grid = panels()
    grid[0, 0].plot([0, 1], label=short("_other"))
    assert [text.get_text().lstrip("\u200b") for text in grid[0, 0].legend().get_texts()] == [
        "_other"
    ]


def test_a_character_that_no_font_has_is_written_as_its_code_with_a_warning(caplog):
    figure, grid = panels()
    title = grid[0, 0].set_title("α \U000f0041")  # from a private-use plane
    with caplog.at_level(logging.WARNING):
        fonts.make_legible(figure)
    assert title.get_text() == "α [F0041]"
    assert "No installed font" in caplog.text


def test_another_font_stands_in_for_a_character_that_the_default_lacks():
    figure, grid = panels()
    title = grid[0, 0].set_title("\u23de")  # Matplotlib ships STIX, which has this brace
    fonts.make_legible(figure)
    assert title.get_text() == "\u23de"
    assert len(title.get_fontfamily()) == 2
