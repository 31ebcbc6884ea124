"""The official datasets' addresses and terms of use. We could not try these addresses."""

from dataclasses import dataclass, replace

from gridcalc import data

JSHIS, CENSUS, MUNICIPALITIES = "jshis", "census", "municipalities"
CENSUS_250 = "census250"
CENSUSES = CENSUS, CENSUS_250
# First-level meshes with land but nobody, for which e-Stat has no file.
_UNINHABITED = frozenset(
    {
        3036, 3631, 3641, 3823, 3824, 3841, 4040, 4142, 4328, 4440, 4529, 4540, 4728, 4739, 4740,
        5038, 5531, 6546, 6646, 6647, 6740, 6747, 6748, 6847, 6848,
    }
)  # fmt: skip


@dataclass(frozen=True)
class Dataset:
    title: str
    flag: str
    size: str
    terms: str
    # The web page on which a person would find the files.
    page: str
    # In these two, each of the dataset's `parts` takes the place of the braces.
    url: str
    file_name: str


DATASETS = {
    JSHIS: Dataset(
        "J-SHIS surface ground V4 (NIED)",
        "--site",
        "31 MB, about 5 minutes",
        "Results made from it may be passed on, with credit to NIED. Copies may not, even "
        "converted. Read https://www.j-shis.bosai.go.jp/agreement before selling results.",
        "https://www.j-shis.bosai.go.jp/download",
        "https://www.j-shis.bosai.go.jp/map/JSHIS2/data/Z/V4/JAPAN/AMP/{}.zip",
        "{}.zip",
    ),
    CENSUS: Dataset(
        "2020 census by 1-km mesh (e-Stat)",
        "--exposure",
        "151 files, about 5 minutes",
        "Credit 政府統計の総合窓口 (e-Stat), and say that you processed it. "
        "Read https://www.e-stat.go.jp/terms-of-use",
        "https://www.e-stat.go.jp/gis/statmap-search?type=1",
        "https://www.e-stat.go.jp/gis/statmap-search/data?statsId=T001140&code={}&downloadType=2",
        "tblT001140S{}.zip",
    ),
    MUNICIPALITIES: Dataset(
        "Mesh list by municipality (Statistics Bureau)",
        "--municipalities",
        "47 files, about 2 minutes",
        "Credit 総務省統計局, and say that you processed it. "
        "Read https://www.stat.go.jp/info/riyou.html",
        "https://www.stat.go.jp/data/mesh/m_itiran.html",
        "https://www.stat.go.jp/data/mesh/csv/{}.csv",
        "{}.csv",
    ),
}
DATASETS[CENSUS_250] = replace(
    DATASETS[CENSUS],
    title="2020 census by 250 m mesh (e-Stat)",
    size="151 files, about 10 minutes",
    url=DATASETS[CENSUS].url.replace("T001140", "T001142"),
    file_name="tblT001142Q{}.zip",
)


def parts(name: str) -> list[str]:
    """The parts that have a file each: the nation, inhabited first-level meshes or prefectures."""
    if name in CENSUSES:
        squares = set((data.land_mesh().codes // 10_000).tolist())
        return [str(square) for square in sorted(squares - _UNINHABITED)]
    if name == MUNICIPALITIES:
        return [f"{prefecture:02}" for prefecture in range(1, 48)]
    return ["Z-V4-JAPAN-AMP-VS400_M250"]
