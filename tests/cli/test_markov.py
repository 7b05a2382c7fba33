import numpy as np
import pytest


@pytest.fixture
def markov(cli, tmp_path):
    def run(text, *options):
        (tmp_path / "matrix.txt").write_text(text)
        return cli("markov", tmp_path / "matrix.txt", *options)

    return run


def test_the_lectures_chain_in_fractions(markov):
    result = markov("3/4 1/4 0\n0 2/3 1/3\n1/4 1/4 1/2\n", "--json", "--sample", 5, "--start", 2).json()
    assert result["classes"] == [{"states": [0, 1, 2], "period": 1, "recurrent": True}]
    np.testing.assert_allclose(result["stationary"], [[2 / 7, 3 / 7, 2 / 7]])
    np.testing.assert_allclose(result["mean_first_passage"], [[0, 4, 7], [10, 0, 3], [7, 4, 0]])
    assert len(result["sample"]) == 6 and result["sample"][0] == 2


def test_a_reducible_periodic_chain(markov):
    text = "0,0.25,0,0.75\n0,0,1,0\n0,1,0,0\n0,0,0,1\n"
    result = markov(text, "--json").json()
    assert [(each["period"], each["recurrent"]) for each in result["classes"]] == [
        (0, False),
        (2, True),
        (1, True),
    ]
    assert result["stationary"] == [[0, 0.5, 0.5, 0], [0, 0, 0, 1]]
    assert result["mean_first_passage"][:2] == [[0, None, None, None], [None, 0, 1, None]]
    assert result["absorption"][0] == [0.25, 0.75]
    assert "into class 2" in markov(text).out


def test_a_large_table_is_cut_and_says_so(markov):
    outcome = markov("\n".join(" ".join(map(str, row)) for row in np.roll(np.eye(70), 1, axis=1)))
    assert "(70 in all)" in outcome.out and "--json gives everything" in outcome.out


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("0.5 0.5\n0.5 0.6\n", (), "row 2"),
        ("0.5 0.9\n0.5 0.1\n", (), "transposed"),
        ("0.5 0.5\n", (), "square"),
        ("from,sun,rain\nrain,0.1,0.9\nsun,0.5,0.5\n", (), "another order"),
        ("0 1\n1 0\n", ("--sample", 3, "--start", 2), "states are 0 to 1"),
    ],
)
def test_refusals(markov, text, options, cause):
    outcome = markov(text, *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
