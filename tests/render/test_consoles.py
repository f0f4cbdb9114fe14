import io
import re

from metacli.render.consoles import Terminal


class Screen(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_gets_the_same_columns_and_labels_stay_text(stata, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    stata.load(y=[1, 2], se=[1, 1], s=["[bold]a[/]", "\x1b[2Jb"])("meta set y se, studylabel(s)")
    plain = stata("meta summarize")
    screen = Screen()
    stata.session.output.results = Terminal(screen)
    stata("meta summarize")
    drawn = re.sub(r"\x1b\[\d+m", "", screen.getvalue())
    assert "\x1b[1m" in screen.getvalue()
    assert "──┼──" in drawn
    assert drawn.translate(str.maketrans("─│┼", "-|+")) == plain
    assert "[bold]a[/]" in drawn
    assert "\x1b" not in drawn
