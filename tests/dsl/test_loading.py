"""What loading a spec costs at start-up."""

import subprocess
import sys


def test_a_spec_without_data_files_loads_no_reader():
    code = "import sys; from esched.dsl.loading import parse_plant; parse_plant('horizon 1 h')"
    code += "; print(*sorted(m for m in sys.modules if m.startswith('esched.dsl.data.')))"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert ran.stdout.split() == ["esched.dsl.data.request"]
