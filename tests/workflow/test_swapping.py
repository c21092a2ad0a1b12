"""A swap is cut short before each of its steps in turn, as a kill would."""

import os
from itertools import count

import pytest

from pipeline.workflow import swapping

BEFORE = {"a.gpkg": "old a", "response/gone.tif": "old raster", "summary.json": "old summary"}
AFTER = {"a.gpkg": "new a", "response/come.tif": "new raster", "summary.json": "new summary"}
MINE = {"notes.txt": "the user's own"}


class Killed(BaseException):
    pass


def seen(folder):
    names = {*BEFORE, *AFTER, *MINE}
    return {name: (folder / name).read_text() for name in names if (folder / name).is_file()}


def cut_swaps(tmp_path, monkeypatch):
    for steps in count():
        folder = tmp_path / str(steps)
        drafts = folder / "working-files" / "drafts"
        for root, files in ((folder, BEFORE | MINE), (drafts / swapping.NEW, AFTER)):
            for name, text in files.items():
                (root / name).parent.mkdir(parents=True, exist_ok=True)
                (root / name).write_text(text)
        left = iter(range(steps))

        def cut(call, left=left):
            def step(*arguments, **options):
                if next(left, None) is None:
                    raise Killed
                return call(*arguments, **options)

            return step

        with monkeypatch.context() as patch:
            for name in ("replace", "unlink", "link", "symlink"):
                patch.setattr(os, name, cut(getattr(os, name)))
            try:
                swapping.swap(folder, drafts, list(AFTER), list(BEFORE))
                finished = True
            except Killed:
                finished = False
        yield folder, drafts
        if finished:
            assert seen(folder) == AFTER | MINE
            return


def test_every_moment_shows_one_whole_run_and_settles_into_plain_files(tmp_path, monkeypatch):
    runs = []
    for folder, drafts in cut_swaps(tmp_path, monkeypatch):
        runs.append(seen(folder))
        assert runs[-1] in (BEFORE | MINE, AFTER | MINE)
        swapping.settle(folder, drafts, [*BEFORE, *AFTER])
        assert seen(folder) == runs[-1]
        assert not any((folder / name).is_symlink() for name in (*BEFORE, *AFTER))
    assert len(runs) > 10


def test_without_links_no_moment_shows_a_mix_and_a_summary_means_a_whole_run(tmp_path, monkeypatch):
    monkeypatch.setattr(swapping, "_link_old", lambda *arguments: False)
    for folder, _ in cut_swaps(tmp_path, monkeypatch):
        files = seen(folder)
        (run, *_) = [run | MINE for run in (BEFORE, AFTER) if files.items() <= (run | MINE).items()]
        assert files == run or "summary.json" not in files


def test_a_file_that_another_program_holds_leaves_the_old_run_whole(tmp_path, monkeypatch):
    folder, drafts = next(cut_swaps(tmp_path, monkeypatch))
    replace = os.replace

    def held(source, target):
        if source == folder / "a.gpkg":
            raise PermissionError
        replace(source, target)

    monkeypatch.setattr(swapping, "_link_old", lambda *arguments: False)
    monkeypatch.setattr(os, "replace", held)
    with pytest.raises(PermissionError, match="Close it in QGIS"):
        swapping.swap(folder, drafts, list(AFTER), list(BEFORE))
    assert seen(folder) == BEFORE | MINE
