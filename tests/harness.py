"""A session for tests: type commands, and look at what they print and store."""

import io
import textwrap

import numpy as np
import pytest

from metacli.data.dataset import Dataset, Variable
from metacli.errors import Error
from metacli.interpreter.executor import Executor
from metacli.render.consoles import Plain
from metacli.session.output import Output
from metacli.syntax.expression import expression
from metacli.syntax.span import Span


class Stata:
    def __init__(self):
        self.results, self.errors = io.StringIO(), io.StringIO()
        self.executor = Executor(Output(Plain(self.results), Plain(self.errors)))
        self.session = self.executor.session

    def __call__(self, script):
        """Run commands, and return what they wrote to standard output."""
        for stream in (self.results, self.errors):
            stream.seek(0)
            stream.truncate()
        self.executor.run_lines(textwrap.dedent(script).splitlines())
        return self.results.getvalue()

    def __getitem__(self, text):
        return self.session.value(expression(Span(text)))

    @property
    def notes(self):
        """What the last commands wrote to standard error."""
        return self.errors.getvalue()

    @property
    def data(self):
        return self.session.data

    def column(self, name):
        """With None for a missing number."""
        return [None if value != value else value for value in self.data[name].values.tolist()]

    def matrix(self, name):
        return self.session.matrix(name).values

    def load(self, **columns):
        variables = []
        for name, values in columns.items():
            text = isinstance(values[0], str)
            array = np.array(values, dtype=object if text else float)
            variables.append(Variable.of(name, array, None if text else "double"))
        self.session.data = Dataset.of(variables)
        return self

    def refuses(self, script, rc, *phrases):
        """The script fails with this return code and these phrases, and the data are untouched."""
        before = self.data
        with pytest.raises(Error) as caught:
            self(script)
        assert caught.value.rc == rc, str(caught.value)
        for phrase in phrases:
            assert phrase in str(caught.value)
        assert self.data is before
        return caught.value


def squeezed(text):
    """The lines of some output, with single blanks between their words."""
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def assert_shows(output, expected):
    """Each expected line is in the output, in order, whatever its spacing."""
    remaining = iter(squeezed(output))
    for line in squeezed(expected):
        assert line in remaining, f"no line {line!r} in:\n{output}"
