"""The same model, as different programs would save it."""

import numpy as np
import pytest

from refugia.core.errors import InputError
from refugia.core.model import read_model, read_model_file

SAMPLES = {
    "model.txt": "# Volterra's prey, with a refuge\nx' = 2*x - a*x*y\ny' = -y + a*x^2*y\na = 0.5\n@ label x: hôte\n",
    "model.ode": "# Volterra's hôte\nx'=2*x - a*x*y\ny'=-y + a*x^2*y\npar a = 0.5\ninit x=1, y=1\n",
}
RETYPINGS = {
    "plain": {},
    "windows": {"\n": "\r\n"},
    "old mac": {"\n": "\r"},
    "tabs": {" ": "\t"},
    "no-break spaces": {" ": "\xa0"},
    "word processor": {"'": "’", "-": "–", "*": "×", "^2": "²"},
    "pdf": {"'": "′", "-": "−", "*": "·", " ": "\u2009"},
}
ENCODINGS = "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("retyping", RETYPINGS)
def test_it_reads_as_the_clean_file_does(name, retyping, tmp_path):
    text = SAMPLES[name].translate(str.maketrans({k: v for k, v in RETYPINGS[retyping].items() if len(k) == 1}))
    text = text.replace("^2", RETYPINGS[retyping].get("^2", "^2"))
    for encoding in ENCODINGS[: -1 if retyping == "pdf" else None]:
        (tmp_path / name).write_bytes(text.encode(encoding))
        model = read_model(read_model_file(tmp_path / name))
        assert model.field(np.array([3, 4, model.parameters[0].default])).tolist() == [0, 14]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_decimal_comma_is_named(name, tmp_path):
    (tmp_path / name).write_text(SAMPLES[name].replace("0.5", "0,5"), encoding="utf-8")
    with pytest.raises(InputError, match=r"Line 4.*decimal comma"):
        read_model(read_model_file(tmp_path / name))


def test_a_stray_zero_byte_is_not_taken_for_utf_16(tmp_path):
    (tmp_path / "model.txt").write_text(SAMPLES["model.txt"].replace("prey", "pr\0y") + "\n", encoding="utf-8")
    with pytest.raises(InputError, match="damaged"):
        read_model_file(tmp_path / "model.txt")
