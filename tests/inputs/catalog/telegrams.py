"""Made-up telegrams in JMA's layout, about earthquakes of 1 January 2030."""

FIRST, SECOND = "20300101120010", "20300101122510"
INTENSITIES, UPDATE = "震源・震度に関する情報", "顕著な地震の震源要素更新のお知らせ"
TSUNAMI, EARLY_WARNING = "津波警報・注意報・予報a", "緊急地震速報（警報）"
OVER_M8 = "Ｍ８を超える巨大地震"


def earthquake(size, place="+38.3+141.9-40000/", clock="12:00:00"):
    value = f'description="{size}">NaN' if size == OVER_M8 else f">{size}"
    return f"""<Earthquake><OriginTime>2030-01-01T{clock}+09:00</OriginTime>
<Hypocenter><Area><Coordinate>{place}</Coordinate></Area></Hypocenter>
<Magnitude type="Mj" {value}</Magnitude></Earthquake>"""


def report(
    minute, size=None, title=INTENSITIES, ids=FIRST, status="通常", kind="発表", serial=1, body=""
):
    """Issued that many minutes after the first earthquake."""
    return f"""<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
<Control><Title>{title}</Title><DateTime>2030-01-01T03:{minute:02}:00Z</DateTime>
<Status>{status}</Status></Control>
<Head><EventID>{ids}</EventID><InfoType>{kind}</InfoType><Serial>{serial}</Serial></Head>
<Body>{earthquake(size) if size else body}</Body></Report>"""


def cancellation(minute, title=INTENSITIES, **fields):
    return report(minute, title=title, kind="取消", **fields)


def saved_in(folder, *telegrams):
    """Under names that sort in the order given, after those already there."""
    folder.mkdir(exist_ok=True)
    for number, text in enumerate(telegrams, len([*folder.iterdir()])):
        (folder / f"{number:02}.xml").write_text(text, encoding="utf-8")
    return folder
