import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from metacli.data import formats, missing
from metacli.errors import Error


@pytest.mark.parametrize(
    ("value", "style", "shown"),
    [
        (-0.72232042, "%9.0g", "-.7223204"),
        (-104.67634, "%9.0g", "-104.6763"),
        (2.611, "%9.0g", "    2.611"),
        (0.99999999, "%9.0g", "        1"),
        (1.234e-5, "%9.0g", " .0000123"),
        (1.234e-6, "%9.0g", " 1.23e-06"),
        (12345678, "%9.0g", " 1.23e+07"),
        (1234567.891, "%10.0g", " 1234567.9"),
        (1e-9, "%10.0g", " 1.000e-09"),
        (1e100, "%9.0g", " 1.0e+100"),
        (0.076354, "%8.4g", "  .07635"),
        (0.0033171, "%8.4g", " .003317"),
        (5.31e-8, "%8.4g", " 5.3e-08"),
        (156.88231, "%7.4f", "156.8823"),
        (26795, "%9.0fc", "   26,795"),
        (1.5, "%-6,2f", "1,50  "),
        (missing.BY_NAME[".c"], "%4.1f", "  .c"),
        (float("inf"), "%4.1f", "   ."),
    ],
)
def test_formats_as_stata_shows_them(value, style, shown):
    assert formats.formatted(value, style) == shown


@pytest.mark.parametrize("style", ["%9f", "%2.5f", "9.2f", "%9.2s", "%0.0g"])
def test_invalid_formats(style):
    with pytest.raises(Error, match="invalid %format"):
        formats.parse(style)


@given(st.floats(-1e99, 1e99).filter(lambda x: abs(x) > 1e-99))
def test_the_general_format_fits_and_is_close(value):
    shown = formats.formatted(value, "%9.0g")
    assert len(shown) == 9
    assert float(shown) == approx(value, rel=5.1e-3)
