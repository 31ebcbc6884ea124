"""Every column that any reader knows: the headers that mean it, and its units.

A reader picks its columns from here with `columns`, so a header means the same in every file.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from gridcalc.inputs.tables import units as u
from gridcalc.messages import Message
from gridcalc.model.catalog import OTHER_MAGNITUDE_TYPES


@dataclass(frozen=True)
class Column:
    """The headers that mean one column, and its units.

    Each list of headers is parted by spaces. Of several in one file, the most specific is read.

    Attributes:
        names: Headers that mean just what the column's own name does.
        units: The units of its quantity, or None for text.
        specific: Headers that win over `names`.
        fallbacks: Headers that are read only if there is no other, best first.
        owners: Words that make any of these specific, before or after it: 震源 in 震源の深さ.
        remarks: A pattern of what its header may add in brackets, and mean the same.
        hint: A pattern of unknown headers that may be this column, for a warning.
    """

    names: str = ""
    units: u.Units | None = None
    specific: str = ""
    fallbacks: str = ""
    owners: str = ""
    remarks: str = ""
    hint: str = ""


Columns = Mapping[str, Column]

# Whose position and depth a table gives.
EVENT = "震源 震央 地震 event ev eq hypo hypocentre hypocenter epi epicentre epicenter origin"
SITE = "観測点 地点 観測所 観測地点 震度観測点 孔口 station sta st site borehole"
FAULT = "断層 断層面 fault rupture"

_DATUM = r"(wgs|jgd|epsg)\d*|世界測地系|[ne]|north|east|北緯|東経|[xy]|dec(imal)?|(10|十)進.*"
_DOWN = r"positive|down|downward|bsl|below|sea|level|gl|ground|jma|気象庁"
_TOTAL = (
    r"(総数|合計|計|total|all|\d{4}年?度?|(令和|平成|[rh])\d\d?年?"
    r"|国勢調査|census|メッシュ|per|cell)+"
)
_MAGNITUDE = r"m.{0,5}|jma|気象庁"


def _houses(names: str) -> Column:
    return Column(names, u.HOUSES, remarks=f"{_TOTAL}|棟数|戸数|住宅数|住家|住家被害")


_PLACES = {
    "lon": Column(
        "longitude long lng 経度 東経", u.DEGREES, fallbacks="lo", remarks=_DATUM,
        hint=r"\b(s|st|sta|obs|e)?(lon|long|longitude|lng)\b|経度",
    ),
    "lat": Column(
        "latitude 緯度 北緯", u.DEGREES, fallbacks="la", remarks=_DATUM,
        hint=r"\b(s|st|sta|obs|e)?lat(itude)?\b|緯度",
    ),
    "depth_km": Column(
        "depth dep focal_depth 深さ 深度", u.KM, remarks=_DOWN, hint=r"depth|深さ|深度"
    ),
    "mesh": Column(
        "mesh_code mesh3 mesh_1km key_code メッシュコード メッシュ メッシュ番号 3次メッシュコード "
        "3次メッシュ 三次メッシュコード 基準メッシュコード 基準地域メッシュコード "
        "地域メッシュコード",
        u.NUMBER, remarks=r"(?!.*(日本測地系(?!20)|旧測地|tokyo)).*", hint="mesh|メッシュ",
        fallbacks="mesh_id 500mメッシュコード 250mメッシュコード 2倍地域メッシュコード "
        "5倍地域メッシュコード 2次メッシュコード 1次メッシュコード",
    ),
    "prefectures": Column("prefecture pref_code 都道府県コード 都道府県 都道府県名 県 県名",
        hint="place|location|場所|地名"),
    "city_code": Column(
        "都道府県市区町村コード 市区町村コード 市町村コード 行政区域コード 全国地方公共団体コード "
        "団体コード municipality_code jis_code N03_007",
    ),
    "city_name": Column(
        "市区町村名 市町村名 municipality_name municipality city town 市区町村 市町村 自治体名 "
        "N03_004",
        remarks="漢字",
    ),
}  # fmt: skip
_EVENTS = {
    "event_id": Column(
        "evid 地震ID イベントID 地震番号 event", fallbacks="publicid イベント番号 earthquake_id",
        hint=r"^(event|eq|quake|earthquake|地震|イベント).?(no|number|code|コード|識別.*)$",
    ),
    "name": Column(
        "地震名 名称 名前 震央地名 震源地 震央 place event_name EventLocationName region"
    ),
    "time": Column(
        "origin_time datetime time_utc time_jst origin_time_utc origin_time_jst timestamp 発生日時 "
        "地震発生日時 日時 地震の発生時刻 地震発生時刻 発生時刻 発震時刻 震源時 時刻 time_string "
        "event_time otime datetime_utc datetime_jst utc_time jst_time origin_datetime 発震日時"
    ),
    "date": Column(
        "origin_date 地震の発生日 地震発生日 発生日 発生年月日 年月日 日付 event_date date_utc "
        "date_jst"
    ),
    "year": Column("年 yr"),
    "month": Column("月 mo"),
    "day": Column("日"),
    "hour": Column("時 hr hh"),
    "minute": Column("分 min mins"),
    "second": Column("秒 sec secs"),
    "half_day": Column("am_pm 午前午後"),
    "millisecond": Column("msec ミリ秒"),
    "time_zone": Column("tz utc_offset タイムゾーン"),
    "mj": Column(
        "mjma jma_magnitude magnitude_mj mag_mj 気象庁マグニチュード マグニチュードMj 規模Mj",
        u.NUMBER, remarks="mj|jma|気象庁", hint=r"\bmj\b",
    ),
    "mw": Column(
        "moment_magnitude magnitude_mw mag_mw モーメントマグニチュード マグニチュードMw 規模Mw",
        u.NUMBER, remarks="mw.?", hint=r"\bmw|moment|モーメント|^m0\b",
    ),
    **{kind: Column(f"magnitude_{kind} mag_{kind}", u.NUMBER) for kind in OTHER_MAGNITUDE_TYPES},
    "magnitude": Column(
        "other_magnitude mag マグニチュード", u.NUMBER, fallbacks="M 地震の規模 地震規模 規模",
        remarks=_MAGNITUDE,
    ),
    "magnitude_type": Column(
        "other_magnitude_type mag_type マグニチュード種別",
        hint=r"mag.*(kind|scale|unit)|(マグニチュード|規模|^m)の?(種類|種別|区分|タイプ)",
    ),
    "type": Column(
        "tectonic_type event_type 地震タイプ タイプ 地震種別 evtype",
        hint=r"tectonic|\btrt\b|(source|quake|eq).?(type|kind|class)|地震の?(種類|区分|分類|型|タイプ)",
    ),
    "subducting_plate": Column(hint=r"\b(plate|slab)\b|プレート"),
    "annual_rate": Column(
        "年発生率 年発生頻度 年平均発生率 年間発生率 年間発生頻度 yearly_rate annual_frequency",
        u.PER_YEAR,
        hint=r"\brate\b|frequency|probabilit|\bprob\b|return.?period|recurrence|発生率|頻度|確率"
        r"|再[来現]|間隔",
    ),
    "merged": Column(),
    "mw_is_placeholder": Column(),
    # A publisher's marks.
    "status": Column("evaluation_status review_status info_type 情報形態 状態 quality"),
    "deleted": Column("is_deleted is_cancelled 削除フラグ"),
    "updated": Column("last_update updated_at modification_time 更新日時 発表日時 発表時刻"),
    "ids": Column(),
    # These only show whose table it is.
    "contributor_id": Column(),
    "location_source": Column(),
    "max_intensity": Column("最大震度"),
}  # fmt: skip
_FAULTS = {
    "strike": Column(
        "走向 走向角", u.DEGREES, fallbacks="strike1 str1", owners=FAULT, hint="strike|走[向行]"
    ),
    "dip": Column("傾斜 傾斜角", u.DEGREES, fallbacks="dip1", owners=FAULT, hint=r"\bdip|傾斜"),
    "rake": Column(
        "すべり角 滑り角", u.DEGREES, fallbacks="rake1", owners=FAULT,
        hint=r"\brake|(すべり|滑り|ずれ)の?(角|方向|向き)",
    ),
    "length_km": Column(
        "length 長さ", u.KM, fallbacks="断層長", owners=FAULT, hint=r"length|^l(en)?\b|長さ|延長"
    ),
    "width_km": Column("width 幅", u.KM, owners=FAULT, hint=r"width|^w(id)?\b|幅"),
    "top_km": Column(
        "top top_depth 上端深さ 上端の深さ 上端深度", u.KM, owners=FAULT, remarks=_DOWN,
        hint=r"\btop\b|ztor|upper|上[端縁限]",
    ),
    "bottom_km": Column(
        "bottom bottom_depth 下端深さ 下端の深さ 下端深度", u.KM, owners=FAULT, remarks=_DOWN,
        hint=r"\bbottom\b|zbot|下[端縁限]",
    ),
    "plane": Column("segment 断層面 セグメント"),
    "fault_file": Column(
        "断層ファイル 断層ファイル名",
        hint=r"(fault|rupture|plane|断層).*(file|path|ファイル|モデル)|^(faults?|断層)$"
    ),
    "fault_corners": Column(),
    "fault_outline": Column(),
}  # fmt: skip
# What makes a catalog a source model. `source` alone is often the name of a publisher.
_SOURCES = {
    "source_id": Column("震源ID 震源コード"),
    "b_value": Column("b値", u.NUMBER, hint=r"^b$|^b.?val"),
    "max_magnitude": Column(
        "mmax maximum_magnitude 最大マグニチュード 最大規模",
        u.NUMBER,
        hint=r"^max.?(m[jw]|mag)|^m(ag|j|w).?max",
    ),
    "mean_interval_years": Column("mean_interval 平均活動間隔 平均発生間隔", u.YEARS),
    "last_year": Column(
        "最新活動年 最新発生年", u.NUMBER, remarks="西暦|年", hint="elapsed|最新(活動|発生)|経過年"
    ),
    "aperiodicity": Column("ばらつき", u.NUMBER, remarks="α|alpha", hint="^(alpha|α)$"),
    "pattern": Column("発生パターン パターン"),
    "pattern_weight": Column("パターンの重み", u.FRACTION, hint="^(weight|重み)$"),
    "caution": Column(),
    "simulated_year": Column("sim_year simulation_year ses_id シミュレーション年"),
}
_SITES = {
    "site_id": Column(
        "station_id station_code 地点ID 地点番号 地点コード 観測点番号 観測点コード id site "
        "station code 地点 観測点",
        fallbacks="震度観測点番号 震度観測点コード",
    ),
    "site_name": Column(
        "地点名 観測点名 name 名称",
        fallbacks="station_name 観測点名称 震度観測点名称 震度観測点名 震度発表名称",
    ),
    "start": Column("start_date 観測開始 観測開始日 観測開始年月日", hint=r"\bopen|開始|設置"),
    "end": Column("end_date 観測終了 観測終了日 観測終了年月日", hint=r"\bclose|終了|廃止"),
    "intensity": Column(
        "jma_intensity", u.NUMBER, specific="計測震度 instrumental_intensity",
        fallbacks="observed shindo 震度 震度階級", remarks="jma|気象庁|計測|観測値?|observed",
    ),
    "is_instrumental": Column(),
    "geology": Column(
        "geology_class 地質区分", u.NUMBER, fallbacks="地質", hint=r"geolog|地質"
    ),
    "landform": Column("landform_class 地形区分", u.NUMBER),
    "jcode": Column(
        "微地形区分 微地形区分コード 微地形分類コード", u.NUMBER, fallbacks="微地形",
        hint=r"geomorph|landform|地形",
    ),
    "avs20": Column("vs20", u.VELOCITY, hint=r"vs.?20"),
    "avs30": Column(
        "vs30", u.VELOCITY, fallbacks="avs 平均S波速度",
        hint=r"\ba?vs(?!.?20)|\bv.?s.?30|shear|velocity|s波|せん断波|増幅|amplif|\barv\b",
    ),
    "avs30_modelled": Column(
        "avs30_modeled vs30_modelled vs30_modeled 推定AVS30 AVS30推定 AVS30推定値 推定Vs30 "
        "Vs30推定 Vs30推定値 推定平均S波速度",
        u.VELOCITY, fallbacks="avs30_mode",  # A shapefile cuts names to 10 letters.
    ),
    "vs30measured": Column(),
    "sd": Column(units=u.NUMBER),
    "z1400_m": Column("z1400 d1400", u.METRES, hint=r"1400|z1\D?4"),
    "nli_landform": Column("地形分類コード", u.NUMBER, fallbacks="地形分類"),
    "nli_geology": Column("表層地質コード", u.NUMBER, fallbacks="表層地質"),
    "structure": Column(
        "structure_type building_structure 構造 建物構造 構造種別 構造区分 主体構造 建物の構造",
        hint=r"structur|construction|構造",
    ),
    "built": Column(
        "year_built built_year construction_year year_of_construction 建築年 建築年月 建築年月日 "
        "建築年次 竣工年 竣工年月 竣工年月日 建設年 築年 築年月",
        hint=r"built|\bage\b|\byear\b|築年|建築時期|竣工",
    ),
}  # fmt: skip
WOODEN_HOUSES = {
    "wooden_houses": _houses("wooden_buildings 木造住宅数 木造住宅 木造棟数 木造建物数 木造"),
    "wooden_to_1980": _houses("木造_旧耐震 木造_1980年以前 木造_昭和55年以前 木造_S55以前"),
    "wooden_from_1981": _houses("木造_新耐震 木造_1981年以降 木造_昭和56年以降 木造_S56以降"),
    "wooden_to_1962": _houses("木造_1962年以前"),
    "wooden_1963_1971": _houses("木造_1963-1971年"),
    "wooden_1972_1980": _houses("木造_1972-1980年"),
    "wooden_1981_1989": _houses("木造_1981-1989年"),
    "wooden_1990_2001": _houses("木造_1990-2001年"),
    "wooden_from_2002": _houses("木造_2002年以降"),
}
_NONWOODEN_NAMES = {
    "concrete": "concrete rc RC造 鉄筋コンクリート造",
    "steel": "steel S造 鉄骨造",
    "nonwooden": "nonwooden nonwood 非木造",
}
# What may follow those names, for each period. The first spelling of `houses` is the name alone.
_NONWOODEN_ENDINGS = {
    "houses": "_ houses buildings 住宅数 住宅 棟数 建物数",
    "to_1980": "to_1980 旧耐震 1980年以前 昭和55年以前 S55以前",
    "to_1970": "to_1970 1970年以前 昭和45年以前 S45以前",
    "1971_1980": "1971_1980 1971-1980年",
    "from_1981": "from_1981 新耐震 1981年以降 昭和56年以降 S56以降",
}
NONWOODEN_HOUSES = {
    f"{structure}_{period}": _houses(
        " ".join(f"{name}_{ending}" for name in names.split() for ending in endings.split())
    )
    for structure, names in _NONWOODEN_NAMES.items()
    for period, endings in _NONWOODEN_ENDINGS.items()
}
# For a kind of house that the user names.
OTHER_HOUSES = _houses("")
_COUNTS = {
    "people": Column(
        "人口総数 総人口 population total_population", u.PEOPLE, fallbacks="pop persons 人口",
        remarks=_TOTAL, hint=r"\bpop|people|resident|inhabitant|人口|人数|居住者",
    ),
    "households": Column(
        "世帯総数 総世帯数", u.HOUSEHOLDS, fallbacks="世帯数 世帯 一般世帯数", remarks=_TOTAL,
        hint=r"household|\bhh\b|famil|世帯",
    ),
    "collapsed": _houses("全壊 全壊棟数 住家全壊"),
    "half": replace(_houses("half_collapsed 半壊 半壊棟数 住家半壊"), hint=r"half|(?<!規模)半壊"),
    "half_or_worse": _houses("全半壊 全半壊棟数"),
    "houses": Column("kind 区分 建物区分"),
    "collapsed_median": Column("全壊_中央値", u.NUMBER),
    "collapsed_sigma": Column("全壊_標準偏差", u.NUMBER),
    "half_or_worse_median": Column("全半壊_中央値", u.NUMBER),
    "half_or_worse_sigma": Column("全半壊_標準偏差", u.NUMBER),
}  # fmt: skip
_OF_A_BUILDING = r"建物|buildings?|地震|earthquake|eq|税[込抜]き?"
_PORTFOLIOS = {
    "value": Column(
        "building_value 建物価額", u.MONEY, remarks=f"{_OF_A_BUILDING}|{_TOTAL}",
        fallbacks="replacement_value replacement_cost 再調達価額 再調達価格 建物再調達価額 "
        "保険価額 評価額 建物評価額 価額 building_tiv tiv insured_value total_insured_value "
        "sum_insured 地震保険金額 建物保険金額 保険金額",
    ),
    "count": Column(
        "buildings building_count number_of_buildings 棟数 建物数 建物棟数", u.HOUSES,
        fallbacks="件数 契約件数", remarks=_TOTAL, hint=r"\bcount\b|\bnumber of|戸数|軒数",
    ),
    "deductible": Column(
        "免責 免責金額 免責額 自己負担額", u.MONEY, fallbacks="ded excess", remarks=_OF_A_BUILDING
    ),
    "limit": Column(
        "支払限度額 支払い限度額 限度額 てん補限度額 填補限度額 支払限度", u.MONEY,
        fallbacks="policy_limit", remarks=_OF_A_BUILDING,
    ),
    "deductible_share": Column("deductible_rate deductible_ratio 免責率 免責割合", u.FRACTION),
    "limit_share": Column("limit_rate limit_ratio 支払限度割合 支払限度率", u.FRACTION),
    "currency": Column("ccy currency_code 通貨 通貨コード"),
    "loss_ratio": Column(
        "mean_loss_ratio damage_ratio mean_damage_ratio mdr 損害率 損失率 平均損害率 平均損失率 "
        "損害割合", u.FRACTION, remarks="mean|平均|0(to|~|〜)?1",
    ),
    "cov": Column(
        "cv coefficient_of_variation 変動係数", u.FRACTION,
        hint=r"\b(covs?|sd|std|sigma)\b|deviation|varia|標準偏差|ばらつき",
    ),
}  # fmt: skip
_SOIL = {
    "borehole_id": Column("borehole boring_id site_id 孔番 ボーリング名 ボーリング番号"),
    "thickness_m": Column("thickness 層厚 厚さ", u.METRES),
    "depth_m": Column(
        "depth bottom bottom_depth 深度 深さ 下端深度", u.METRES, remarks=f"{_DOWN}|下端"
    ),
    "vs_m_s": Column("vs s波速度 せん断波速度", u.VELOCITY, hint=r"\bvs|shear|s波|せん断波"),
    "n_value": Column("n spt_n n値", u.BLOWS, hint=r"\bspt|blow|n値|貫入"),
    "density_g_cm3": Column(
        "density 密度 湿潤密度", u.DENSITY, hint=r"dens|\brho|ρ|密度|unit.?weight|単位体積"
    ),
    "damping": Column("damping_ratio 減衰定数", u.FRACTION, hint=r"damp|減衰|^qs?$|q値"),
}
_RECORDS = {
    "time_s": Column("time t", u.SECONDS, fallbacks="sec 時間 時刻 秒"),
    "ns": Column("north 南北", u.ACCELERATION, hint=r"\bn.?s\b|南北"),
    "ew": Column("east 東西", u.ACCELERATION, hint=r"\be.?w\b|東西"),
    "h1": Column("x", u.ACCELERATION, fallbacks="acceleration acc 加速度"),
    "h2": Column("y", u.ACCELERATION),
    "ud": Column("z up vertical 上下", u.ACCELERATION, hint=r"\bu.?d\b|上下|鉛直"),
}

VOCABULARY = _PLACES | _EVENTS | _FAULTS | _SOURCES | _SITES | WOODEN_HOUSES | _COUNTS
VOCABULARY |= _PORTFOLIOS | _SOIL | _RECORDS
SOURCE_NAMES = tuple(_SOURCES)
EVENT_NAMES = tuple(_EVENTS)
FAULT_NAMES = tuple(name for name in _FAULTS if name != "plane")


def columns(*names: str, of: str = "") -> dict[str, Column]:
    """Pick columns from the vocabulary, for `read_table`.

    Args:
        *names: Their names, such as `depth_km`.
        of: `EVENT`, `SITE` or `FAULT`: whose position is wanted, where a file gives several.
    """
    owned = {name: replace(VOCABULARY[name], owners=of) for name in ("lon", "lat", "depth_km")}
    return {name: owned.get(name) or VOCABULARY[name] for name in names}


def also(name: str, fallbacks: str = "", specific: str = "") -> dict[str, Column]:
    """A column with further headers, which mean it only in one kind of file."""
    own = VOCABULARY[name]
    fallbacks, specific = f"{own.fallbacks} {fallbacks}", f"{own.specific} {specific}"
    return {name: replace(own, fallbacks=fallbacks, specific=specific)}


def name_to_add(name: str) -> str:
    """A missing column's name. In Japanese, a header that is read as it follows: lat（緯度）."""
    column = VOCABULARY.get(name, Column())
    headers = f"{column.names} {column.fallbacks}".upper().split()
    header = next((header for header in headers if not header.isascii()), None)
    return Message("tables.name_to_add", name=name, header=header) if header else name


# For a table in which no other column could be called `code`.
MESH = also("mesh", "code")
