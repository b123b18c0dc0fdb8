"""Finding results in folders and zips, and staying inside them."""

import shutil
import zipfile

import pytest

import ioh_env
from ioh_env import export, load
from ioh_env.results.formats import containers


def pack(folder, path, top=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.rglob("*.*")):
            archive.writestr(top + file.relative_to(folder).as_posix(), file.read_bytes())
    return path


def test_zip_from_a_mac(write_set, rows, sound_rows, tmp_path):
    write_set(tmp_path / "set")
    path = pack(tmp_path / "set", tmp_path / "SET.ZIP", "my results/")
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("__MACOSX/my results/._IOHprofiler_f1.json", b"\0\5\26\7")
        archive.writestr("my results/.DS_Store", b"\0\0\0\1")
    assert rows(load(path)) == sound_rows


def test_several_paths_count_each_file_once(write_set, tmp_path):
    index, _ = write_set(tmp_path / "all/a")
    write_set(tmp_path / "b", algorithm={"name": "other"})
    (tmp_path / "zips").mkdir()
    pack(tmp_path / "b", tmp_path / "zips/b.zip")
    pack(tmp_path / "zips", tmp_path / "all/outer.zip")
    (tmp_path / "link").symlink_to(tmp_path / "all")
    results = load(index, tmp_path / "all", str(tmp_path / "all/a"), tmp_path / "link")
    assert results.runs["agent"].tolist() == ["ea", "ea", "other", "other"]
    assert results.runs["run_id"].tolist() == results.trace["run_id"].unique().tolist()


def test_zip_beside_its_unpacked_folder(write_set, tmp_path):
    write_set(tmp_path / "set")
    pack(tmp_path / "set", tmp_path / "set.zip")
    with pytest.warns(UserWarning, match="set.zip: taken for a copy"):
        assert len(load(tmp_path).runs) == 2
    with pytest.warns(UserWarning, match="set.zip"):
        assert len(load(tmp_path, tmp_path / "set.zip").runs) == 4


def test_stores_beside_foreign_data(write_set, assert_same, tmp_path):
    store = tmp_path / "all/store"
    ioh_env.Experiment(
        agents=["rls"], problems=[1], dimensions=[8], instances=[1, 2], budget=50
    ).run(store)
    ours = load(store)
    assert_same(load(shutil.make_archive(str(tmp_path / "zipped"), "zip", store)), ours)
    assert_same(load(export(ours, tmp_path / "tables", format="csv")), ours)

    write_set(tmp_path / "all/theirs")
    export(ours, store / "exported")
    with pytest.warns(UserWarning, match="2 runs were found twice"):
        both = load(tmp_path / "all")
    assert both.runs["agent"].tolist() == ["rls", "rls", "ea", "ea"]
    assert both.runs["seed"][:2].tolist() == ours.runs["seed"].tolist()
    assert both.trace.groupby("run_id")["best"].last().tolist() == both.runs["best"].tolist()


def test_zip_past_the_limit_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "large.zip", "w") as archive:
        archive.writestr("IOHprofiler_f1.json", "")
        archive.filelist[0].file_size = containers.UNPACK_LIMIT + 1
    with pytest.raises(ValueError, match=r"large.zip: .* limit of 2 GiB"):
        load(tmp_path / "large.zip")


def test_inner_zips_share_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(containers, "UNPACK_LIMIT", 150_000)
    (tmp_path / "a").mkdir()
    (tmp_path / "a/pad.txt").write_bytes(bytes(100_000))
    (tmp_path / "zips").mkdir()
    for name in ("1.zip", "2.zip"):
        pack(tmp_path / "a", tmp_path / "zips" / name)
    with pytest.raises(ValueError, match=r"2\.zip: it unpacks to more"):
        load(pack(tmp_path / "zips", tmp_path / "outer.zip"))


def test_damaged_zip(write_set, tmp_path):
    write_set(tmp_path / "set")
    path = pack(tmp_path / "set", tmp_path / "set.zip")
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(ValueError, match=r"set\.zip: it is damaged"):
        load(path)


@pytest.mark.parametrize("top", ["../", "/", "C:/", "a\\..\\..\\"])
def test_zip_names_that_lead_outside(write_set, tmp_path, top):
    write_set(tmp_path / "set")
    with pytest.raises(ValueError, match="leads outside the archive"):
        load(pack(tmp_path / "set", tmp_path / "set.zip", top))


@pytest.mark.parametrize("absolute", [False, True])
def test_path_in_a_file_cannot_leave_its_folder(write_set, tmp_path, absolute):
    _, outside = write_set(tmp_path / "outside")
    path = str(outside) if absolute else f"../outside/data_f1/{outside.name}"
    _, own = write_set(tmp_path / "set", path=path)
    own.unlink()
    info = f"funcId = 1, DIM = 4, algId = 'x'\n%\n{path}, 1:10|3, 1:6|4"
    (tmp_path / "set/IOHprofiler_f1.info").write_text(info)
    with pytest.raises(ValueError, match=r"f1.info, .*f1.json: .* leads outside"):
        load(tmp_path / "set")


@pytest.mark.parametrize("linked", ["file", "folder"])
def test_links_out_of_the_folder_are_not_followed(write_set, tmp_path, linked):
    _, outside = write_set(tmp_path / "outside")
    index, own = write_set(tmp_path / "set")
    own.unlink()
    if linked == "folder":
        own, outside = own.parent, outside.parent
        own.rmdir()
    own.symlink_to(outside)
    for path in (tmp_path / "set", index):
        with pytest.raises(ValueError, match="link out of the folder"):
            load(path)


def test_link_that_loops(write_set, tmp_path):
    write_set(tmp_path)
    (tmp_path / "again").symlink_to(tmp_path)
    assert len(load(tmp_path).runs) == 2


def test_mistaken_arguments(write_set, tmp_path):
    _, data = write_set(tmp_path / "results")
    (tmp_path / "empty").mkdir()
    with pytest.raises(FileNotFoundError, match=r"did you mean .*results"):
        load(tmp_path / "reslts")
    with pytest.raises(ValueError, match=r"found no runs in .*empty"):
        load(tmp_path / "results", tmp_path / "empty")
    with pytest.raises(ValueError, match="pass the whole result's folder"):
        load(data)
    with pytest.raises(TypeError, match=r"load\(\*paths\)"):
        load([tmp_path])
    with pytest.raises(TypeError, match="at least one path"):
        load()
