import re
import subprocess
import sys
from pathlib import Path

MANUAL = Path(__file__).parents[2] / "docs" / "primer.md"


def test_the_python_examples_run_without_warnings():
    examples = re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    assert examples
    subprocess.run([sys.executable, "-W", "error::RuntimeWarning", "-c", "\n".join(examples)], check=True)
