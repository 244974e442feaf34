"""Checks that `sidx build --format xml` refuses what `xmllint --noout` does, on damaged documents.

Each document is a sample with a few bytes deleted, repeated or inserted. The exit status is 1 if
sidx accepts one that xmllint refuses, other than for its declared encoding: text that is UTF-8 is
read as that, whatever it declares. Those that only sidx refuses are listed too.
"""

import random
import subprocess
import sys
import tempfile
from pathlib import Path

from . import places

SAMPLES = [
    b"""<?xml version="1.0" encoding="UTF-8" standalone="no"?>\n<!-- c --><?p d?>"""
    b"""<a x='1' y="&lt;&#65;">t&amp;&#x42;<b/><![CDATA[<]]><!--d--><?q?></a><!--e-->""",
    b"""<!DOCTYPE a [<!ELEMENT a ((b|c)+,d?)><!ELEMENT b (#PCDATA|c)*><!ELEMENT c EMPTY>"""
    b"""<!ATTLIST a x CDATA #FIXED "v" y (p|q) #IMPLIED z NOTATION (n) #REQUIRED>]><a/>""",
    b"""<!DOCTYPE a PUBLIC "-//p" 's' [<!NOTATION n SYSTEM "s"><!--c--><?p d?>"""
    b"""<!ENTITY u SYSTEM "u" NDATA n>]><a/>""",
    b"""<!DOCTYPE a [<!ENTITY % p "<!ENTITY f 'g'>">%p;<!ENTITY e "<b x='&f;'>&#38;#60;</b>">]>"""
    b"""<a y="&f;">&e;</a>""",
]
INSERTED = b"<>&;%#'\"/!?-[]() =|,*x1\x01\xff"


def damaged(rng: random.Random) -> bytes:
    text = bytearray(rng.choice(SAMPLES))
    for _ in range(rng.choice([1, 1, 2])):
        at, start = rng.randrange(len(text)), rng.randrange(len(text))
        pieces = [
            b"",
            bytes([rng.choice(INSERTED)]),
            bytes(text[start : start + rng.randint(1, 6)]),
        ]
        text[at : at + rng.choice([0, 1, 1, 4])] = rng.choice(pieces)
    return bytes(text)


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("--documents", type=int, default=5000)
    flags = parser.parse_args()
    rng = random.Random(1)
    refused = let_through = 0
    with tempfile.TemporaryDirectory() as work:
        file, index = Path(work, "document.xml"), Path(work, "index")
        build = [flags.sidx, "build", "--format", "xml", "--threads", "1", file, "-o", index]
        for _ in range(flags.documents):
            text = damaged(rng)
            file.write_bytes(text)
            lint = ["xmllint", "--noout", "--nonet", str(file)]
            theirs = subprocess.run(lint, capture_output=True, check=False)
            ours = subprocess.run(build, capture_output=True, check=False)
            refused += bool(theirs.returncode)
            if theirs.returncode and not ours.returncode:
                if b"Unsupported encoding" not in theirs.stderr:
                    let_through += 1
                    print(f"only xmllint refuses {text!r}: {theirs.stderr.splitlines()[0]!r}")
            elif ours.returncode and not theirs.returncode:
                print(f"only sidx refuses {text!r}: {ours.stderr!r}")
    print(f"xmllint refuses {refused} of {flags.documents}, and sidx lets {let_through} through")
    sys.exit(bool(let_through))


if __name__ == "__main__":
    main()
