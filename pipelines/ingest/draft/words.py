"""The words by which headers, titles and codes tell what they hold, as patterns for `plain` text.

They only rank the columns whose cells fit, so a word may be loose. A run never reads by them.
"""

import re
import unicodedata

_STROKES = str.maketrans("ıłŁøØđĐ", "ilLoOdD")


def plain(text: str) -> str:
    """`dtInicio_Geração` as `dt inicio geracao`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=[a-z]{3})(?=\d)", " ", text[:300])
    spaced = spaced.translate(_STROKES)
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(letter))
    folded = unicodedata.normalize("NFC", letters).casefold().replace("%", " % ")
    return " ".join(re.sub(r"[^\w%$€£]|_", " ", folded).split())


def says(text: str, pattern: str) -> bool:
    return bool(re.search(pattern, plain(text)))


# Time
DATE = r"date|time|\bday\b|\bd[ti]n?\b|fecha|\bdata\b|datum|\bzeit|tarih|tanggal|ngay|\bjour\b|\bdia\b|дата|日|时间"
YEAR = r"^(year|yr|yyyy|an|anno|anio|ano|annee|jahr|yil|tahun|год|年)( nu)?$|^(water|calendar) year$"
MONTH = r"^(month|mon?|mm|mes|mese|mois|monat|ay|bulan|месяц|月)( nu)?$"
DAY = r"^(day|dy|dd|dia|giorno|jour|tag|gun|день|日)( nu)?$"
HOUR = r"\b(hours?|hr|he|hora|heures?|stunde|ora|saat|jam|godz\w*|час)\b"
PERIOD = r"period|interval|\bslot\b|\bblock\b|\b[st]p\b"
START = (
    r"start|begin|\bfrom\b|\bout\b|\boff\b|ini(c|z|\b)|debut|desde|\bvon\b|comienzo|salida|basla|mulai|начал|开始|trip"
)
END = r"\bend|end\b|stop|finish|\bto\b|until|\bin\b|\bon\b|return|restor|reviv|synch|\bfi[mn]|hasta|\bbis\b|termin"
END += r"|entrada|retorno|bitis|selesai|оконч|конец|结束"
DURATION = r"durat|duraci|duracao|duree|dauer|downtime|hours (out|lost)|(outage|lost) hours"
PAPERWORK = r"updat|modif|publi|creat|issued|submit|report(ed|ing) (on|at)|entered|notif"
PAPERWORK += r"|mise a jour|lastchang|fetch|extract|scrap|download|insert|\bcrea|\bact$|as of|\brun (time|date)"
PAPERWORK += r"|report date|snapshot|actualiz|atualiz|veroffentl|更新"
FORECAST = r"forecast|predic|ahead|previs|pronost|prognos|tahmin|theoret|予測|预测"
EXPECTED = FORECAST + r"|schedul|plann|program|expect|estimat|prevu|original|target"
ENDING = r"ending|(period|interval|hour) end|\bend of|^end\b|^settlement ?date$"
UNIVERSAL = r"\b(utc|gmt)\b"

# Who
UNIT = r"\bunit|unit\b|unidad|unite|generator|\bgen\b|duid|\buge?\b|turbin|\bblo(ck|co|que)\b|reactor|resource|asset"
UNIT += r"|ma(s?ch|qu)in|\bgr(upo|oupe|uppo)\b|einheit|tranche|genset|\bequipo\b|\bbmu?\b|\begu\b|агрегат|блок"
UNIT += r"|机组|機組|号機|ユニット|호기|발전기"
PLANT = r"plant|station|facility|\bsite\b|central|usina|kraftwerk|santral|pembangkit|project|impianto"
PLANT += r"|wind ?farm|elektrown|станци|电厂|発電所"
EQUIPMENT = r"equipment|equipamento|component|\belement"
PLACE = r"location|ubicacion|\blocal(izacao)?$|standort|emplacement"
NAME = r"name|\btitle\b|\bnom(e|bre)?\b|\bad[i]?\b|\bnamn\b|\bnimi\b|naam|nazwa|название|名称|名稱"
CODE = r"\b(id|ids|code|cod|codigo|no|nr|num|number|eic|mrid|uid|key|ref|reference|ticket|identif\w*)\b"
SORT = r"type|\btipo?\b|kind|categor|class|fuel|tech|\btyp\b|\bart\b|source|fuente|fonte|filiere|類型|类型|種別"
AREA = r"\barea|region|regiao|\bzon[ae]|subsi?y?stem|\bstate\b|provinc|country|\bba\b|balancing|respondent|\bgrid\b"
OWNER = r"owner|company|operator|participant|empresa|agente|propi?r?iet|utility|entity|author"
STATUS = r"status|\bstate\b|estado|\betat\b|statut|zustand|situa|condi[tc]|\bmode\b|oper|durum|состоян|状态"
CAUSE = r"cause|causa|reason|motiv|nature of|\bgrund\b|ursache|raison|origem|причин|原因"
REMARK = r"remark|comment|\bnotes?\b|descri|observ|detail|\btext\b|information|備註|备注|備考"
REVISION = r"revision|\bversi[oa]|\brev\b"
LATEST = r"^(is )?(latest|current)( version| revision| flag)?$"
YES, NO = r"^(true|yes|y|si|sim|oui|ja|1)$", r"^(false|no|n|nao|non|nein|0)$"

# How much
OUTPUT = r"output|genera(t(ion|ed)|ci|d[ao]|z)|\bgen\b|gera(cao|d)|produ[ckz]|erzeug|sent out|injec|uretim"
OUTPUT += r"|active power|выработ|发电|発電|發電|발전량"
POWER = r"power|poten[ctz]|puissance|leistung|\bload\b|мощност|出力|功率"
ENERGY = r"energ|yield|энерг|电量"
AVAILABLE = r"(?<!un)(?<!non )(?<!not )avail|(?<!in)(?<!no )dispon|\bdisp\b|valdisp|capability|declared|remaining"
AVAILABLE += r"|(?<!nicht )(?<!nicht)verfug|restante|during|располаг"
LOST = r"(un|non |not )avail|(in|no )dispon|lost|loss|derat|reduc|curtail|outage|\bout\b|offline|affect|impact"
LOST += r"|nicht ?verf|\bindisp|restric|limitac|perdid|ubyt|停止|低下"
CAPACITY = r"capaci|\bcap\b|kapa[zs]it|install?|instalad|nomin|name ?plate|\brat(ed|ing)\b|p ?max|\bmax"
CAPACITY += r"|\bsize\b|\bnenn|efec?tiv|dependable|outorg|kurulu|osiagal|установ|容量|認可"
LOAD = r"\bload|load\b|demand|carga|consum|consom|\blast\b|verbrauch|\bcharge\b|beban|tuketim|\bpeak"
LOAD += r"|нагруз|потреб|负荷|負荷|負載|需要|수요|\byuk\b|zapotrzeb|forbruk|kulutus"
NO_LOAD = r"factor|gross|shed|reduc|curtail|interrupt|response|pump|auxil"
FLOW = r"flow|discharg|caudal|vazao|debit|abfluss|zufluss|afluen|aporte|portata|runoff|^q\b|\bq$|расход|приток|流量"
INFLOW = r"inflow|afluen|zufluss|aporte|natural|apport|приток|入库"
OUTFLOW = r"out ?flow|releas|spill|defluen|efluen|turbin|vertid|bypass|evapor"
NO_FLOW = r"level|stage|height|elevat|\bcota|nivel|niveau|storage|temp|rain|precip|qualit|flag|symbol|\bcd\b|grade"
WHOLE = r"total|system|sistema|national|overall|\ball\b|\bsum\b|gesamt"
ACTUAL = r"actual|\breal|verif|meter|measur|observ|realis|\bmet\b|\bist\b|e[jx]ecut|実績"
NO_AMOUNT = r"price|preci?o|\bcosts?\b|\$|€|£|\brrp\b|mvar|reactiv|voltage|\bkv\b|\bhz\b|freq|mmbtu|emiss|co2"
NO_AMOUNT += r"|\btemp(\b|er)|heat (rate|input)|steam (load|flow)|\btensi[oa]n|tensao"
NO_AMOUNT += r"|\blat(itude)?\b|\blon(g|gitude)?\b|\bramp\b|speed|index|unnamed|\byear\b|\bweek\b"

BEYOND_LATIN = "|".join(
    word
    for pattern in (DATE, UNIT, PLANT, NAME, OUTPUT, POWER, CAPACITY, LOAD, FLOW, ACTUAL)
    for word in pattern.split("|")
    if len(word) > 1 and min(word) > "\u0400"
)
"""The words that show a legacy code page to be the right one."""

# What a code means. The first that fits holds.
STATUS_CODES = {
    "forced": r"forced|(un|non |not )(plann|schedul)|fortuit|for[zc]ad|intempest|emergenc|urgen|\btrip|fault|fail"
    r"|break ?down|ungeplant|(no|nao|non) (program|plani)|imprevi|averia|fall?[ah]|panne|storung|corre[ct]+iv"
    r"|leak|vibrat|damage|ariza|awar|авари|計画外|^(fo|u[123]|d[123]|sf|a54)$",
    "planned": r"plann|schedul|program|planifi|geplant|overhaul|refuel|\bprevu|preventiv|planli|planow|планов|計画"
    r"|^(po|pe|pd|dp|a53)$",
    "maintenance": r"maint|manten|manuten|wartung|opportunistic|bakim|^(mo|me|d4|dm)$",
    "reserve": r"reserv|stand ?by|\bidle\b|economic|low demand|not (required|needed|dispatched)|резерв|^rs$",
    "inactive": r"mothball|retired|decommission|^(ir|mb|ru)$",
    "in_service": r"^(in service|on ?line|on|run(ning)?|operating|operational|generating|up|is|ok|normal"
    r"|synchroni[sz]ed|en (servicio|operacion|service|marche)|em operacao|operando|ligad[ao]|in betrieb)$",
}
STILL_RUNNING = r"^(e s|in service|en servicio|em operacao)$"
SWITCHED_OUT = r"^(f s|out of service|fuera de servicio|fora de operacao)$"
DERATING = r"derat|partial|parcial|reduc|curtail|restric|teil"
OUTAGE = r"outage|unavail|indisp|nicht ?verf|curtail|derat|\btrip|parada|\barret|ausfall|falla|停止"
NO_VALUE = r"^(s [idn]|n [acder]|k a|tb[acd]|x+)$|sin (dato|inform)|sem (dado|inform)|no (data|record|reading)|missing"
NO_VALUE += r"|unknown|not (avail|report|applic|measured)|no aplica|^falta"
CANCELLED = r"cancel|withdr|not (accept|approv)|dismiss|annul|anulad|reject|denied|declined|delet|supersed"
CANCELLED += r"|replaced|stornier|zuruckgez|отмен"
UNSURE = r"^(tentative|proposed|requested|submitted|pending|draft|provisional)\b"
NOT_BUILT = r"planned|propos|constru[ck]|announc|permit|cancel|shelved|committed|anticipated|projet|proyect"
NOT_BUILT += r"|\bbau\b|geplant|por iniciar"
CLOSED = r"retired|decommission|closed|shut ?down|mothball|out of service|stillgel|retirad|desativ|demolish|withdrawn"
CLOSED += r"|^inacti"
COMMISSIONED = r"(?<!de)commission|\bcod\b|in ?service|on ?line|\bbuilt|start|operat|inbetrieb|entrada|puesta|mise en"
RETIRED = r"retire|decommission|clos(ed|ure|ing)|shut ?down|stillleg|desativ|retiro"


def status_meant(code: str) -> str | None:
    return next((status for status, words in STATUS_CODES.items() if says(code, words)), None)


_MEASURES = {
    "gwh": r"gw ?h|\bmus?\b|гвт ?ч",
    "mwh": r"mw ?h|megawatt ?hours?|мвт ?ч",
    "kwh": r"(?<![万萬])kw ?h|kilowatt ?hours?|квт ?ч",
    "gw": r"gwe?|гвт",
    "mw": r"mw(e|med|ac| ?medios?)?|maw|megawatts?|мвт",
    "kw": r"(?<![万萬])kw[ep]?|kilowatts?|квт",
    "pct": r"%|pct|percent(age)?",
}


def measures_in(text: str) -> list[str]:
    """The units of power or energy that the text names, and `pct`. A price per MWh names none."""
    words, found = plain(re.sub(r"(?i)(/|\bper )\s*[kmg]wh?", " ", text)), []
    words = re.sub(r"(?<=[a-z]{4})([kmg]wh|mwmed|mw)\b", r" \1", words)
    for measure, pattern in _MEASURES.items():
        words, count = re.subn(rf"(?<![a-z])(?<!000 )(?:{pattern})(?![a-z])", " ", words)
        found += [measure] * bool(count)
    return found
