"""Every public name has an example in its docstring, and the example gives what it shows."""

import doctest

import numpy as np
import pytest

import tailnb as tn


@pytest.mark.parametrize("name", tn.__all__)
def test_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = getattr(tn, name).__doc__
    test = doctest.DocTestParser().get_doctest(text, {"tn": tn, "np": np}, name, None, None)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(test)
    assert attempted and not failed
