from repairlib.cli import _examples


def test_an_example_named_from_another_folder_is_pointed_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert str(_examples.folder()) in _examples.hint(["fit", "book/examples/pumps.csv"])
    assert (_examples.folder() / "pumps.csv").exists()
    assert _examples.hint(["fit", "book/examples/mine.csv", "pumps.csv"]) == ""
