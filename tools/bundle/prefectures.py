"""Prefecture names, and outlines to draw, joined from their municipalities."""

import json
from pathlib import Path

import numpy as np
import shapely

from tools.bundle.towns import Town

# In the order of JIS X 0401.
_NAMES = """
北海道 Hokkaido 青森県 Aomori 岩手県 Iwate 宮城県 Miyagi 秋田県 Akita 山形県 Yamagata
福島県 Fukushima 茨城県 Ibaraki 栃木県 Tochigi 群馬県 Gunma 埼玉県 Saitama 千葉県 Chiba
東京都 Tokyo 神奈川県 Kanagawa 新潟県 Niigata 富山県 Toyama 石川県 Ishikawa 福井県 Fukui
山梨県 Yamanashi 長野県 Nagano 岐阜県 Gifu 静岡県 Shizuoka 愛知県 Aichi 三重県 Mie
滋賀県 Shiga 京都府 Kyoto 大阪府 Osaka 兵庫県 Hyogo 奈良県 Nara 和歌山県 Wakayama
鳥取県 Tottori 島根県 Shimane 岡山県 Okayama 広島県 Hiroshima 山口県 Yamaguchi
徳島県 Tokushima 香川県 Kagawa 愛媛県 Ehime 高知県 Kochi 福岡県 Fukuoka 佐賀県 Saga
長崎県 Nagasaki 熊本県 Kumamoto 大分県 Oita 宮崎県 Miyazaki 鹿児島県 Kagoshima 沖縄県 Okinawa
"""
JAPANESE, ENGLISH = _NAMES.split()[::2], _NAMES.split()[1::2]

# JMA simplified each town by itself, which left slivers between neighbours.
_SLIVER_DEG = 0.002
_TOLERANCE_DEG = 0.004


def write_prefectures(towns: list[Town], path: Path) -> None:
    records = [
        {
            "code": code,
            "japanese": japanese,
            "english": english,
            "rings": _rings([town.land for town in towns if town.code // 1000 == code]),
        }
        for code, (japanese, english) in enumerate(zip(JAPANESE, ENGLISH, strict=True), start=1)
    ]
    lines = [json.dumps(record, ensure_ascii=False, separators=(",", ":")) for record in records]
    path.write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8", newline="\n")


def _rings(lands: list[shapely.Geometry]) -> list[list[list[float]]]:
    joined = shapely.union_all(shapely.buffer(lands, _SLIVER_DEG, join_style="mitre"))
    joined = joined.buffer(-_SLIVER_DEG, join_style="mitre")
    filled = shapely.union_all(
        shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(joined)))
    )
    simple = shapely.set_precision(filled.simplify(_TOLERANCE_DEG), 0.001)
    return [np.round(part.exterior.coords, 3).tolist() for part in shapely.get_parts(simple)]
