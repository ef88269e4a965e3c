"""What an earlier release pickled opens, and is what the same expression gives today."""

import base64
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
import sympy

import randcopula_exact as rc

STORED = json.loads((Path(__file__).parent / "pickles-0.1.0.json").read_text())
NAMES = {"rc": rc, **{name: sympy.Symbol(name) for name in "kuvw"}}


def facts(x):
    if isinstance(x, rc.Model):
        return x, x.at(1, 1).mean()
    if isinstance(x, rc.Law):
        return x, x.render(format="json", digits=None), x.moment(3)
    if isinstance(x, rc.JointLaw | rc.DataReport):
        return x.render(format="json")
    if isinstance(x, rc.Extension):
        return x.tau(), x.gamma(), x("0.3", "0.4")
    if isinstance(x, rc.Region):
        return x.bounds("1/3")
    if isinstance(x, rc.Outcome | Exception):
        return repr(x)
    return x, str(x)


@pytest.mark.parametrize("source", STORED)
def test_a_stored_object_opens_whole(source):
    old, new = pickle.loads(base64.b64decode(STORED[source])), eval(source, NAMES)
    assert isinstance(new, type(old)) and facts(old) == facts(new)
    assert facts(pickle.loads(pickle.dumps(old))) == facts(new)


def test_they_open_where_the_package_is_not_imported_yet():
    script = "import base64, pickle, sys; print(pickle.loads(base64.b64decode(sys.argv[1])))"
    for source in ("rc.OMEGA_0", 'rc.verify("theorem-4.3")[0]'):
        done = subprocess.run([sys.executable, "-c", script, STORED[source]], capture_output=True)
        assert done.stdout.decode().strip() == str(eval(source, NAMES))
