import pytest

from feasibility.ui.plain import plain


@pytest.mark.parametrize(
    ("typed", "escaped"),
    [
        ("Re-hospitalisation (g/week), FIT+TAU", "Re-hospitalisation (g/week), FIT+TAU"),
        ("![x](y) *a* $b$", r"!\[x\](y) \*a\* \$b\$"),
        ("<b>p <0.05 & #more</b>", r"\<b\>p \<0.05 \& \#more\</b\>"),
        ("1. First\n- second", r"1\. First - second"),
        (":smile: www.site.test a->b", ":\u2060smile: www.\u2060site.test a-\u2060\\>b"),
    ],
)
def test_markup_is_escaped_and_nothing_else(typed, escaped):
    assert plain(typed) == escaped
