"""What a .scn asks for that a scenario does not hold, each with its consequence."""

from collections import Counter
from collections.abc import Iterable

from uam_env.formats.notices import some

_CONSEQUENCES = {
    "HDG LNAV": "in BlueSky the aircraft leaves its route; here it keeps to it",
    "MOVE": "in BlueSky the aircraft jumps to another place; here it flies on from where it is",
    "MCRE CRECONFS TRAFGEN SYN IMPORT": "the aircraft that BlueSky creates for them are missing here",
    "RTA CRUISESPD THR ENG PERF": "in BlueSky they change speeds, and so the times of arrival",
    "WIND NOISE": "in BlueSky they change tracks and the times of arrival; here the air is still",
    "RESO": "in BlueSky aircraft leave their routes to avoid each other; here a protocol keeps them apart",
    "BANK ADDWPTMODE": "in BlueSky they shape the turns; here every corner is sharp",
    "AREA EXP TAXI": "BlueSky deletes aircraft that leave the area or fly low; here they fly to their routes' ends",
    "HOLD QUIT RESET IC BATCH BENCHMARK": "BlueSky stops or starts afresh; here every flight is flown to its end",
    "SCENARIO": "BlueSky runs each scenario of a batch by itself; here they all fly at once",
    "PLUGINS IMPLEMENTATION": "what they load may create or steer aircraft in BlueSky, and does not here",
    "GROUP": "a group of those in an area stays empty here, so its commands reach nobody",
}
_CONSEQUENCE_OF = {verb: consequence for verbs, consequence in _CONSEQUENCES.items() for verb in verbs.split()}
_HARMLESS = """
    ADDNODES AIRWAY ASAS BOX CALC CD CDMETHOD CIRCLE COLOUR CRELOG DATE DIST DOC DT DTLOOK DTMULT DTNOLOOK DUMPRTE ECHO
    FF FILTERALT FIXDT GETWIND HELP INSEDIT LABEL LEGEND LINE LISTRTE LSVAR MAGVAR ND NORESO OP PAN PERFSTATS PLOT POLY
    POLYALT POLYLINE POS PRIORULES REALTIME RESOOFF RFACH RFACV RMETHH RMETHV RSZONEDH RSZONER SAVEIC SEED SHOWAPT
    SHOWPZ SHOWTRAF SHOWWPT SSD SWRAD SYMBOL TIME TMX TRAIL VIS ZONEDH ZONER ZOOM
"""
UNMODELLED = {*_CONSEQUENCE_OF, *_HARMLESS.split()}
_SYNONYMS = """
    ADDWPT WPTYPE, BANK BANKLIM, CD CHDIR, COLOUR COLOR COL, CRE CREATE, DEL DELETE, DELRTE DELROUTE, DELWPT DELWP,
    DIRECT DIRECTTO DIRTO, DTMULT RTF, ECHO PRINT, FF FWD, HDG HEADING TURN, HOLD PAUSE, IC LOAD OPEN,
    IMPLEMENTATION IMPL IMPLEMENT, OP CONTINUE RUN START, PCALL CALL, PLUGINS PLUGIN PLUG-IN PLUG-INS SIMPLUGIN,
    POLY POLYGON, POLYLINE LINES POLYLINES, POS AWY AIRPORT RUNWAYS, QUIT CLOSE END EXIT Q STOP, REALTIME RT,
    SAVEIC SAVE, SCENARIO SCEN, SPD SPEED, SWRAD DISP, TRAIL TRAILS, ZONEDH PZDH DHPZ PZHEIGHT, ZONER PZR RPZ PZRADIUS
"""
SYNONYMS = {other: verb for verb, *others in map(str.split, _SYNONYMS.split(",")) for other in others}


class Findings:
    """Gathers them, to be said once each."""

    def __init__(self) -> None:
        self._commands: dict[str, Counter[str]] = {}
        self._subjects: dict[str, dict[str, None]] = {}

    def unmodelled(self, verb: str) -> None:
        """Count a command that would have had its effect in BlueSky."""
        if verb in UNMODELLED or not verb.strip("+-="):  # The signs zoom.
            self._count(verb, _CONSEQUENCE_OF.get(verb, ""))
        else:
            self._count(verb, "they are not BlueSky 1.1.1's own; if a plugin's, they may create or steer aircraft")

    def harmless(self, verb: str) -> None:
        """Count a command that changes no flight."""
        self._count(verb, "")

    def add(self, finding: str, subjects: Iterable[str]) -> None:
        """`finding` has `{}` where its subjects go."""
        for subject in subjects:
            self._subjects.setdefault(finding, {})[subject] = None

    def lines(self) -> list[str]:
        """The gravest first."""
        lines = [finding.format(some(subjects)) for finding, subjects in self._subjects.items() if finding != _REFUSED]
        if refused := list(self._subjects.get(_REFUSED, ())):
            more = f"; and {len(refused) - 5:,} more" if len(refused) > 5 else ""
            lines.insert(0, _REFUSED.format("; ".join(refused[:5]) + more))
        for consequence, counts in sorted(self._commands.items(), key=lambda entry: not entry[0]):
            verbs = some((f"{verb} ({count}×)" if count > 1 else verb for verb, count in counts.items()), 30)
            lines.append(f"ignored the commands {verbs}: {consequence or 'they change no flight'}")
        return lines

    def passed_over(self, where: str, cause: str) -> None:
        self.add(_REFUSED, [f"{where}: {cause}"])

    def _count(self, verb: str, consequence: str) -> None:
        self._commands.setdefault(consequence, Counter())[verb] += 1


_REFUSED = "passed over commands that BlueSky refuses too: {}"
