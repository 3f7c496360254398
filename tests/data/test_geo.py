"""Finding a series' table through its SOFT file, and telling counts from what is not."""

import numpy as np
import pytest
from loopback import COUNTS, as_table, series, serving

from steinsense.data.counts import read_counts
from steinsense.data.download import Fetcher
from steinsense.data.geo import GeoSeries
from steinsense.data.prepared import fingerprint
from steinsense.data.rnaseq import prepare_series

TABLE = "GSE939_counts.txt.gz"


@pytest.fixture
def fetcher(tmp_path):
    return Fetcher(tmp_path / "downloads", attempts=2, timeout=60, pause=0)


def samples(count, processing="Reads were counted."):
    listed = "".join(f"!Series_sample_id = GSM{number}\n" for number in range(count))
    return listed + "".join(
        f"^SAMPLE = GSM{number}\n!Sample_data_processing = {processing}\n" for number in range(count)
    )


def prepared(fetcher, settings=None, **contents):
    with serving(series("GSE939", TABLE, **contents)) as (server, _):
        found = GeoSeries("GSE939", fetcher, server=server)
        return prepare_series("GSE939", found.table(), settings or {}, found.metadata())


def test_counts_become_their_logarithm_and_a_changed_table_says_so(fetcher, caplog):
    assert GeoSeries("GSE164073", fetcher).address.endswith("/series/GSE164nnn/GSE164073")
    signal = prepared(fetcher, {"fingerprint": "other"}, more=samples(5, "We took log2 of the counts for plots."))
    np.testing.assert_allclose(2**signal.values - 1, COUNTS)
    assert "changed" in signal.source
    assert "differ" in caplog.text


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ({"values": np.log2(COUNTS + 1).round(3), "more": samples(5, "log2 RPKM")}, "log2 RPKM.*transform: none"),
        ({"values": COUNTS - 20}, "negative values.*transform: none"),
        ({"more": "!Series_type = Expression profiling by array\n"}, "microarray.*transform: none"),
        ({"more": samples(4)}, "5 columns of numbers, and GSE939 has 4 samples.*`columns`"),
    ],
)
def test_what_is_not_counts_is_refused_with_what_to_set(contents, message, fetcher):
    with pytest.raises(ValueError, match=message):
        prepared(fetcher, **contents)


def test_the_table_that_was_fingerprinted_is_taken_whatever_geo_now_lists(fetcher):
    signal = prepared(fetcher, {"fingerprint": fingerprint(COUNTS)}, more=samples(4))
    np.testing.assert_allclose(2**signal.values - 1, COUNTS)


def test_the_settings_that_those_messages_name_work(fetcher):
    logarithms = np.log2(COUNTS + 1).round(3)
    settings = {"transform": "none", "columns": list("abce")}
    as_given = prepared(fetcher, settings, values=logarithms, more=samples(4))
    np.testing.assert_array_equal(as_given.values, logarithms[:, [0, 1, 2, 4]])
    again = prepared(fetcher, settings | {"transform": "log2"})
    np.testing.assert_allclose(again.values, np.log2(as_given.values + 1))
    assert again.fingerprint != as_given.fingerprint


def test_several_candidates_are_listed(fetcher):
    with serving(series("GSE1234", "GSE1234_counts.gct.gz", "GSE1234_fpkm.xls.gz", "GSE1234.bw")) as (server, _):
        with pytest.raises(ValueError, match=r"GSE1234_counts\.gct\.gz, GSE1234_fpkm\.xls\.gz\. Name"):
            GeoSeries("GSE1234", fetcher, server=server).table()
        assert GeoSeries("GSE1234", fetcher, "GSE1234_counts.gct", server).table().name == "GSE1234_counts.gct.gz"


def test_a_superseries_names_its_subseries(fetcher):
    relations = "!Series_relation = SuperSeries of: GSE1\n!Series_relation = SuperSeries of: GSE2\n"
    with serving(series("GSE939", more=relations)) as (server, _), pytest.raises(ValueError, match="GSE1, GSE2"):
        GeoSeries("GSE939", fetcher, server=server).table()


def test_ncbis_own_matrix(fetcher):
    path = "/?type=rnaseq_counts&acc=GSE939&format=file&file=GSE939_raw_counts_GRCh38.p13_NCBI.tsv.gz"
    with serving({path: as_table(COUNTS)}) as (server, _):
        table = GeoSeries("GSE939", fetcher, "ncbi", server, f"{server}/").table()
    np.testing.assert_array_equal(read_counts(table), COUNTS)


def test_a_file_that_has_gone_makes_us_fetch_the_record_again(fetcher):
    files = series("GSE939", TABLE)
    with serving(files) as (server, _):
        found = GeoSeries("GSE939", fetcher, server=server)
        assert found.metadata().files[0].endswith(TABLE)
        files.clear()
        files |= series("GSE939", "GSE939_renamed.txt.gz")
        assert found.table().name == "GSE939_renamed.txt.gz"


def test_a_samples_own_table_and_a_page_for_robots_do_no_harm(fetcher, capfd):
    sample = "^SAMPLE = GSM1\n!Sample_supplementary_file = ftp://x/other.txt\n#ID_REF =\n!sample_table_begin\n"
    sample += "ID_REF\tVALUE\n1\t2\n!sample_table_end\n"  # GEOparse refuses a column that has no note
    with serving(series("GSE939", TABLE, more=sample), ["html"]) as (server, _):
        assert GeoSeries("GSE939", fetcher, server=server).table().name == TABLE
    assert "GEOparse" not in capfd.readouterr().err
