"""Paths in the 803 locale files of CLDR: `sidx xpath --count` beside `xmllint --xpath`.

It stops if the counts of any path differ. Times are whole processes on one core, with the file
cache warm. xmllint parses every file for each path; the agreement check asks it for all at once.
"""

import json
import sys
from pathlib import Path

from . import corpora, places, report
from .timing import Command, race, run, run_with_peak

TIMED = [
    "//language[@type='de']",
    "/ldml/identity/territory[@type='CH']",
    "//calendar[@type='hebrew']//month[@yeartype='leap']",
    "//unit[@type='length-meter']/unitPattern[@case='dative']/ancestor::unitLength",
    "//currency[not(symbol)]/displayName[1]",
    "//*",
    "//*[local-name()='identity']/*[last()]",
    "//languages/language[.='Deutsch']/@type",
]
PATHS = [
    *TIMED,
    "/",
    "/ldml",
    "/*/*",
    "/ldml/..",
    "/ldml/../..",
    "/ldml/parent::*",
    "ldml/identity/*",
    "/ldml/*/*/*",
    "/language",
    "//language",
    "//nothing",
    "//*[@type]",
    "//*[@type='de']",
    "//*[@alt][@draft]",
    "//*[not(@type)]",
    "//*[not(*)]",
    "//*[@type='de']/..",
    "//territory[@type='001']",
    "//territory[not(@alt)][@draft='contributed']",
    "//territory[not(@draft='contributed')]",
    "//languages/language[1]",
    "//languages/language[500]",
    "//language[@alt][2]",
    "//language[2][@alt]",
    "//identity/*[3]",
    "//*[7]",
    "//dates//month",
    "//dates//*//*[@type='1']",
    "//monthWidth[@type='wide']/month[12]",
    "//month/..",
    "//month/../..",
    "//month/parent::monthWidth[@type='narrow']",
    "//era/ancestor::calendar",
    "//era/ancestor::*",
    "//era/ancestor::*[2]",
    "//era/ancestor::*[@type][1]",
    "//daylight/ancestor::zone[@type='Europe/London']/exemplarCity",
    "//identity//..",
    "//identity//ancestor::*",
    "//characters//parent::exemplarCharacters",
    "//zone[long]",
    "//zone[not(exemplarCity)]",
    "//unit[gender][perUnitPattern]",
    "//currency[symbol[@alt='narrow']]",
    "//calendar[eras/eraNames]",
    "//unit[unitPattern[6]]",
    "//alias[@path=\"../../calendar[@type='gregorian']/months\"]",
    "//parseLenient[@sample='\u2019']",
    "//dateFormatItem[@id='yMd']",
    "//pattern[@type='1000'][@count='other']",
    "//identity/*/@type",
    "//calendar/@*",
    "//@yeartype",
    "//version/@number/..",
    "//identity/text()",
    "//identity/node()",
    "/comment()",
    "//eraAbbr/era/text()",
    "//listPatternPart[text()='{0} & {1}']",
    "//currency[symbol='$']",
    "//currency[@type='EUR'][symbol!='\u20ac']",
    "//quarter[contains(., 'Q') and not(starts-with(., 'Q'))]",
    "//dayPeriodWidth[normalize-space(dayPeriod)='AM']",
    "//numbers[minimumGroupingDigits>1]",
    "//month[@type>=12 or @yeartype]",
    "//monthWidth/month[last()-1]",
    "//dayWidth/day[position()<3 or position()=last()]",
    "//quarterWidth[count(quarter)!=4]",
    "//*[starts-with(name(), 'era')]",
    "//identity/language/following-sibling::*",
    "//day[@type='wed']/preceding-sibling::day[2]",
    "//day[following-sibling::day[1][@type='sat']]",
    "//identity/version/following-sibling::text()[1]",
    "//calendar[.//era[@alt]]/descendant::era[2]",
    "//era/ancestor-or-self::*[last()]",
    "(//day | //quarter)[3]",
]


def xmllint(expression: str, files: list[Path]) -> Command:
    return ["xmllint", "--nonet", "--xpath", expression, *files]


def check(sidx: Path, index: Path, files: list[Path]) -> None:
    counts = ", ' ', ".join(f"count({path})" for path in PATHS)
    lines = run(xmllint(f"concat({counts})", files)).output.splitlines()
    totals = [sum(map(int, column)) for column in zip(*map(bytes.split, lines), strict=True)]
    for path, theirs in zip(PATHS, totals, strict=True):
        ours = int(run([sidx, "xpath", index, path, "--count"]).output)
        if ours != theirs:
            sys.exit(f"{path}: sidx counts {ours}, xmllint {theirs}")
    print(f"{len(PATHS)} paths agree with xmllint; {totals.count(0)} of them select nothing")


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("--only", choices=["check", "time"])
    flags = parser.parse_args()
    files, index = corpora.xml_files(), places.cached("indexes", "xml.elements.sidx")
    text_bytes = sum(file.stat().st_size for file in files)
    print(report.hardware())
    if not places.is_fresh(index, flags.sidx):
        build = [flags.sidx, "build", "-q", "--format", "xml", "-o", index, *files]
        built, peak = run_with_peak(build)
        print(f"built in {built.seconds:.1f} s and {peak / text_bytes:.1f} x the text in memory")
    sections = json.loads(run([flags.sidx, "info", index, "--json"]).output)["sections"]
    tree = sum(section["bytes"] for section in sections if section["name"] == "xml")
    sizes = {"tree": 100 * tree / text_bytes, "index": 100 * index.stat().st_size / text_bytes}
    report.print_table(f"Size, for {text_bytes / 1e6:.0f} MB", ["part", "% of text"], sizes.items())
    if flags.only != "time":
        check(flags.sidx, index, files)

    rows: list[list[str | float]] = []
    for path in TIMED if flags.only != "check" else []:
        commands: dict[str, Command] = {
            "sidx": [flags.sidx, "xpath", index, path, "--count"],
            "xmllint": xmllint(f"count({path})", files),
        }
        runs = race(commands, flags.rounds, same_output=False)
        ours, theirs = runs["sidx"].seconds, runs["xmllint"].seconds
        rows.append(
            [f"`{path}`", int(runs["sidx"].output), 1e3 * ours, 1e3 * theirs, theirs / ours]
        )
    columns = ["path", "nodes", "sidx (ms)", "xmllint (ms)", "times as fast"]
    report.print_table("Counting", columns, rows)
    report.write_json(flags.json, sizes=sizes, columns=columns, rows=rows)


if __name__ == "__main__":
    main()
