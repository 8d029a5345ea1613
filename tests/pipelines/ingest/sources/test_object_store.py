import functools
import http.server
import json
import threading

import pytest
import s3fs

from firmwatt import InputError, OperationError, run_study
from firmwatt.flows.launch.jobs import plan_jobs
from firmwatt.pipelines.ingest.sources import retries
from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.pipelines.run.audit import verify_run

pytestmark = pytest.mark.usefixtures("quick_runs")


def watch(monkeypatch, method, fail=lambda *_: False):
    """The calls of one of the client's methods, of which those that `fail` picks lose their connection."""
    calls, real = [], getattr(s3fs.S3FileSystem, f"_{method}")

    async def call(self, *arguments, **options):
        if fail(*arguments):
            raise ConnectionResetError("connection lost")
        calls.append(arguments)
        return await real(self, *arguments, **options)

    monkeypatch.setattr(s3fs.S3FileSystem, f"_{method}", call)
    return calls


def test_inputs_by_url_are_the_same_inputs_and_travel_once(s3, feed, tmp_path, monkeypatch):
    for path in (*feed.folder.glob("logs/*"), feed.folder / "units.csv"):
        s3.put_file(str(path), f"{s3.url}/in/{path.name}")
    s3.pipe_file(f"{s3.url}/in/2021-03.csv.part", b"date,unit,outp")
    changes = {"logs.files": [f"{s3.url}/in/*"], "units.file": f"{s3.url}/in/units.csv", "logs.history": True}
    downloads = watch(monkeypatch, "get_file")
    run_study(feed.folder, changes=changes)
    assert [kept["name"] for kept in feed.manifest()["inputs"]] == ["units.csv", "2021-01.csv", "2021-02.csv"]
    assert not run_study(feed.folder, changes=changes).published
    s3.put_file(str(feed.add_month(3)), f"{s3.url}/in/2021-03.csv")
    s3.rm_file(f"{s3.url}/in/2021-01.csv")
    run_study(feed.folder, changes=changes)
    assert len(downloads) == 4
    run_study(feed.folder, tmp_path / "local")
    assert feed.hashes()["unit_days.parquet"] == feed.hashes(tmp_path / "local")["unit_days.parquet"]


def test_a_download_is_retried_and_a_missing_object_is_named(s3, feed, monkeypatch):
    s3.put_file(str(feed.folder / "units.csv"), f"{s3.url}/units.csv")
    faults = [True, True]
    watch(monkeypatch, "get_file", lambda *_: faults and faults.pop())
    assert run_study(feed.folder, changes={"units.file": f"{s3.url}/units.csv"}).published
    for url in (f"{s3.url}/unit.csv", f"{s3.url}/none/*.csv", f"{s3.url}-none/units.csv"):
        with pytest.raises(InputError, match="no file there matches"):
            run_study(feed.folder, changes={"units.file": url})
    with pytest.raises(InputError, match="not a URL that fsspec knows"):
        run_study(feed.folder, changes={"units.file": "s4://bucket/units.csv"})


def test_a_file_on_a_web_server(feed):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=feed.folder)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        site = f"http://127.0.0.1:{server.server_port}"
        try:
            run_study(feed.folder, changes={"logs.files": [f"{site}/logs/2021-01.csv?format=csv"]})
            with pytest.raises(InputError, match="not found"):
                run_study(feed.folder, changes={"logs.files": [f"{site}/none.csv"]})
        finally:
            server.shutdown()
    assert (feed.manifest()["inputs"][1]["name"], feed.manifest()["tables"]["unit_days"]["rows"]) == ("2021-01.csv", 62)


def test_each_run_is_copied_with_the_pointer_last_and_a_failed_copy_is_made_up(s3, feed, tmp_path, monkeypatch):
    feed.configure(f'[refresh]\ncopy_to = "{s3.url}/north"\nkeep_runs = 1')
    monkeypatch.setattr(retries, "RETRY_DELAYS_SECONDS", [])
    broken = []
    uploads = watch(monkeypatch, "put_file", lambda _, target: broken and target.endswith("spells.parquet"))

    def pointer():
        return json.loads(s3.cat_file(f"{s3.url}/north/latest.json"))["run"]

    first = run_study(feed.folder)
    assert (pointer(), uploads[-1][1].endswith("manifest.json")) == (first.folder.name, True)
    assert "Copied 1 run" in first.summary
    broken.append(True)
    for month in (3, 4):
        feed.add_month(month)
        with pytest.raises(OperationError, match="connection lost.*is published in .* next refresh will copy it"):
            run_study(feed.folder)
    assert pointer() == first.folder.name
    broken.clear()
    assert "Copied 2 runs" in run_study(feed.folder).summary
    assert [pointer()] == feed.runs()
    sent = [target for _, target in uploads if "/inputs/" in target]
    assert len(sent) == len(set(sent)) == 5

    s3.get(f"{s3.url}/north/", str(tmp_path / "back"), recursive=True)
    assert [verify_run(OutputFolder(tmp_path / "back"), run).faults for run in "123"] == [[], [], []]
    with pytest.raises(OperationError, match="never made"):
        run_study(feed.folder, tmp_path / "afresh")
    with pytest.raises(OperationError, match="not found"):
        run_study(feed.folder, changes={"refresh.copy_to": f"{s3.url}-mistyped/north"})
    assert not s3.exists(f"{s3.url}-mistyped")


def test_a_copy_to_a_share(feed, tmp_path):
    run = run_study(feed.folder, changes={"refresh.copy_to": (tmp_path / "share/north").as_uri()}).folder.name
    assert json.loads((tmp_path / "share/north/latest.json").read_text()) == {"run": run}
    assert verify_run(OutputFolder(tmp_path / "share/north")).faults == []


def test_a_url_is_no_output_folder(feed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="copy_to"):
        run_study(feed.folder, "s3://bucket/x")
    with pytest.raises(InputError, match="copy_to"):
        plan_jobs([feed.folder], type(tmp_path)("s3://bucket/x"), [])
    assert not (tmp_path / "s3:").exists()


@pytest.mark.parametrize("url", ["ftp://me:s3cr/t@127.0.0.1/a.csv", "https://127.0.0.1/a.csv?X-Amz-Signature=s3cr"])
def test_a_url_with_a_secret_goes_no_further(feed, url):
    attempts = (
        lambda: run_study(feed.folder, changes={"logs.files": [url]}),
        lambda: run_study(feed.folder, changes={"refresh.copy_to": url}),
        lambda: plan_jobs([feed.folder], None, [f"units.file={url}"]),
    )
    for attempt in attempts:
        with pytest.raises(InputError, match="through the environment") as caught:
            attempt()
        assert "s3cr" not in str(caught.value)
