"""What a technician's mark means, in the words and abbreviations of the main languages."""

import re
from functools import cache

import msgspec

from strokebox.analysis.signal.phases import is_phase
from strokebox.core.letters import without_accents
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN, REST, is_own_movement

BAD = "bad"
HYPERVENTILATION = "hyperventilation"
PHOTIC = "photic"
SLEEP = "sleep"
JOIN = "join"  # where two stretches of signal were put end to end
ANY_PHASE = "phase"


class Meaning(msgspec.Struct, frozen=True):
    topic: str  # a phase, or one of the names above
    starts: bool = False  # whether the mark says so; one that says neither also starts its topic
    ends: bool = False
    guessed: bool = False


# Each entry is a whole word as `fold` writes it, or the start of one if it ends in *.
_WORDS = {
    "eyes": "eye eyes yeux oeil auge augen ojo ojos olho olhos occhi ogen oog mata goz* oczy oczu "
    "oci ogon* ojne oyne silmat ochi* глаз* очі ματια",
    EYES_CLOSED: "clos* cl clsd cls shut* ferm* zu geschl* schlie* cerr* cierr* fech* chius* "
    "chiud* dicht gesloten sluit* tutup* tertutup menutup ditutup pejam* terpejam kapa* zamk* "
    "zavr* slutna stangda lukk* kiinni inchi* закр* заплющ* κλειστ*",
    EYES_OPEN: "open* op opn ouv* auf offen geoffnet geoeffnet offn* oeffn* abiert* abr* abert* "
    "apert* apri* geopend buka* terbuka membuka dibuka acik* ac acma otwar* otevr* oppna abne apne "
    "auki deschi* откр* відкр* розплющ* ανοι*",
    HYPERVENTILATION: "hv hvt hpv hpn hyp phv hypervent* hipervent* ipervent* hiperwent* hyperpn* "
    "hiperpn* iperpn* overbreath* гв гипервент*",
    PHOTIC: "phot* fotic* fotik fotost* fotoest* fotosens* ips ps sli eli fei flash* flicker* "
    "flacker* strob* фс рфс фотост*",
    SLEEP: "sleep* asleep drows* doz* somnol* sonol* sonnol* snor* spindle* nrem rem sommeil "
    "endormi* schlaf* eingeschlafen mude sueno dormi* sono sonno slaap* tidur tertidur mengantuk "
    "uyku сон сна дремот*",
    "awake": "awake* wake* waking woke* alert eveil* reveil* veille wach erwacht vigilia despiert* "
    "acordad* veglia svegli* wakker bangun terbangun uyanik бодрств*",
    BAD: "artifa* artefa* artef артефакт* reject* noise noisy movement* moving moved moves mvt "
    "mouvement* bouge beweg* movim* gerak* bergerak движени* muscle* muskel* emg chew* cough* "
    "swallow* talk* sneez* yawn* batuk impedan* calib* kalib* disconnect*",
    REST: "rest resting restingstate baseline repos ruhe reposo repouso riposo rust istirahat "
    "покои фон",
    "starts": "start* begin* onset on debut anfang inicio inizio mulai начало",
    "ends": "end ends ended ending stop* off offset finish* done post phv after fin ende nach "
    "fim fine final einde selesai akhir setelah apres конец после",
    "denied": "no not non without never unable cannot refus* omit* depriv* pre before pas sans "
    "kein* nicht ohne sin "
    "sem nao senza niet geen tidak tanpa не нет без",
    "harmless": "blink* montage video gain sensitivity filter syncstatus",
}
# These scripts put no spaces between words, or join their endings on.
_PHRASES = {
    EYES_CLOSED: "闭眼 閉眼 闭目 閉目 눈감 폐안 مغلق إغلاق مغمض بسته बंद nhắmmắt mắtnhắm หลับตา",
    EYES_OPEN: "睁眼 睜眼 開眼 开眼 눈뜨 눈뜸 개안 مفتوح فتح खुल mởmắt mắtmở ลืมตา",
    HYPERVENTILATION: "过度换气 過度換氣 过度通气 過呼吸 과호흡 deepbreath overbreath",
    PHOTIC: "闪光 閃光 光刺激 광자극 stimulationlumineuse estimulacionluminosa",
    SLEEP: "睡眠 入睡 入眠 수면",
    "awake": "清醒 覚醒",
    BAD: "伪迹 伪差 体動 アーチファクト",
    "starts": "开始 開始 시작",
    "ends": "结束 結束 終了 종료",
}
# Initials in other languages could stand for anything, so they count only alone, and as a guess.
_INITIALS = {
    EYES_CLOSED: "yf az ag oc of od mt tm gk ce зг гз",
    EYES_OPEN: "yo aa ao oa oo mb bm ga oe ог го",
}
_FILLERS = {"comment", "note", "the", "state"}
_RUN_TOGETHER = r"(?:rs|rest(?:ing)?(?:state)?)?(?:eyes?([co])[a-z]*|e([co])|(clos|op)[a-z]*eyes?)"
_SLEEP_STAGE = r"(?:(?:sleep )?stage ?|n ?)(?:[1-4]|i{1,3}|iv)|(?:sleep )?stage (?:n ?[1-4]|r)"
_JOIN = r"(?:bad |edge )?boundary|new segment.*|dc correction.*"
_BOOKKEEPING = r"(?:segment )?(?:rec|recording|acquisition) (?:start|end|stop).*|start recording"


def fold(text: str) -> str:
    """Lower case without accents, with single spaces between words and numbers."""
    plain = without_accents(text.casefold())
    plain = plain.translate(str.maketrans({"\u0131": "i", "ø": "o", "ł": "l", "œ": "oe"}))
    return " ".join(re.findall(r"\d+|[^\W\d_]+", plain))


@cache
def _pattern(entries: str) -> re.Pattern[str]:
    words = entries.replace("*", r"\w*").split()
    return re.compile("|".join(words))


def _topics(text: str, words: list[str]) -> set[str]:
    joined = fold(text).replace(" ", "")
    found = {
        topic for topic, entries in _WORDS.items() if any(map(_pattern(entries).fullmatch, words))
    }
    eye_phrases = set[str]()
    for topic, phrases in _PHRASES.items():
        possible = (phrase for phrase in phrases.split() if phrase.isascii() or not text.isascii())
        if any(fold(phrase).replace(" ", "") in joined for phrase in possible):
            found.add(topic)
            eye_phrases |= {topic} & {EYES_CLOSED, EYES_OPEN}
    for word in (*words, joined):
        if match := re.fullmatch(_RUN_TOGETHER + r"(?:rest)?\d*", word):
            closed = next(filter(None, match.groups())).startswith("c")
            eye_phrases.add(EYES_CLOSED if closed else EYES_OPEN)
    return found | eye_phrases | ({"eyes"} if eye_phrases else set())


def _eye_state(words: list[str], topics: set[str], edges: dict[str, bool]) -> list[Meaning]:
    states = topics & {EYES_CLOSED, EYES_OPEN}
    if "eyes" in topics:
        return [Meaning(states.pop(), **edges)] if len(states) == 1 else []
    edge_words = _pattern(" ".join(_WORDS[topic] for topic in ("starts", "ends", REST)))
    others = [word for word in words if not (word in _FILLERS or edge_words.fullmatch(word))]
    others = " ".join(others).strip("0123456789 ").split()
    if len(others) == 1 and len(states) == 1:
        return [Meaning(states.pop(), guessed=True, **edges)]
    return [
        Meaning(state, guessed=True, **edges)
        for state, initials in _INITIALS.items()
        if "".join(others) in initials.split()
    ]


def _by_whole_text(text: str) -> tuple[Meaning, ...] | None:
    """Understand a mark that a program wrote, by its whole text."""
    folded = fold(text)
    name = folded.replace(" ", "_")
    # Another system's "button left" is no movement. A protocol or a cue must vouch for one.
    if is_phase(name) and not (is_own_movement(name) or name.endswith(("_end", "_start"))):
        return (Meaning(name),)
    if re.fullmatch(_JOIN, folded):
        return (Meaning(JOIN),)
    if re.fullmatch(r"\d+(?: \d+)? hz", folded):
        return (Meaning(PHOTIC),)
    if re.fullmatch(_SLEEP_STAGE, folded):
        return (Meaning(SLEEP),)
    if re.fullmatch(r"(?:sleep )?stage (?:w|wake|0)", folded):
        return (Meaning(SLEEP, ends=True),)
    # Nihon Kohden writes each mark's exact time as another mark.
    if not text.strip() or re.fullmatch(_BOOKKEEPING, folded) or re.fullmatch(r"\+\d+\.\d+", text):
        return ()
    return None


def _before_denial(text: str, words: list[str]) -> tuple[Meaning, ...] | None:
    """Understand the words before a denial that is about something else.

    In "eyes closed, no alpha" and "eyes closed before HV" the eyes are still closed.
    """
    denial = _pattern(_WORDS["denied"])
    at = next((at for at, word in enumerate(words) if denial.fullmatch(word)), 0)
    head = " ".join(words[:at])
    tail = words[at + 1 :]
    is_of_something_else = _topics("", tail) & {BAD, HYPERVENTILATION, PHOTIC, SLEEP} or (
        re.search(r"[,;(]", text) and words[at] == "no"
    )
    return (understand(head) or None) if is_of_something_else else None


@cache
def understand(text: str) -> tuple[Meaning, ...] | None:
    """Return None for a mark that is not understood, and nothing for one that changes nothing."""
    if (meanings := _by_whole_text(text)) is not None:
        return meanings
    words = fold(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", text)).split()
    topics = _topics(text, words)
    edges = {"starts": "starts" in topics, "ends": "ends" in topics}
    if words and words[0].startswith("bad"):
        # As in MNE. The rest gives the reason, in which only a last word can be an edge.
        return (Meaning(BAD, starts=words[-1] in ("start", "begin"), ends=words[-1] == "end"),)
    if "denied" in topics or text.rstrip().endswith("?"):
        return _before_denial(text, words)
    found = [
        Meaning(topic, **edges) for topic in (BAD, HYPERVENTILATION, PHOTIC) if topic in topics
    ]
    if "awake" in topics or SLEEP in topics:
        woke = "awake" in topics and (SLEEP not in topics or "from" in words)
        found.append(Meaning(SLEEP, ends=woke or edges["ends"]))
    # In "HV end, eyes closed" it is not the eyes' state that ends.
    eyes = _eye_state(words, topics, {} if found else edges)
    if REST in topics and not (eyes or found or "eyes" in topics):
        found.append(Meaning(REST, **edges))
    if found or eyes:
        return (*found, *eyes)
    return () if "harmless" in topics and not topics & {EYES_CLOSED, EYES_OPEN} else None
