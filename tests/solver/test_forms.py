from tests.support import python

SCRIPT = "from fem_caster.solver.forms import compiled_forms as c; c('interval', False)"


def test_a_job_killed_while_compiling_does_not_block_the_next(tmp_path):
    cache = {"XDG_CACHE_HOME": str(tmp_path)}
    assert python("-c", SCRIPT, env=cache).returncode == 0
    markers = list(tmp_path.rglob("*.c.cached"))
    for marker in markers:
        marker.unlink()
    done = python("-c", SCRIPT, env=cache)
    assert done.returncode == 0, done.stderr
    assert markers
    assert all(marker.exists() for marker in markers)
