"""Grade one notebook with otter, in a process of its own: SUBMISSION ARCHIVE RESULT."""

import json
import sys
from pathlib import Path

from otter.api import grade_submission


def main(submission: str, archive: str, output: str) -> None:
    results = grade_submission(submission, archive, quiet=True)
    if results.has_catastrophic_failure():
        raise SystemExit("the tests could not run after the notebook")
    scores, hints = {}, {}
    for question in results.test_files:
        scores[question] = results.get_score(question)
        failed = [r.message for r in results.get_result(question).test_case_results if not r.passed]
        # Otter quotes the failing line of the hidden test first; students get only what follows.
        hints[question] = [
            "\n".join(message.splitlines()[3:]).removeprefix("AssertionError: ")[:500]
            for message in failed
        ]
    errors = [
        f"{output.ename}: {output.evalue}"[:200]
        for cell in results.notebook.cells
        for output in cell.get("outputs", [])
        if output.output_type == "error"
    ]
    Path(output).write_text(json.dumps({"scores": scores, "hints": hints, "errors": errors}))


if __name__ == "__main__":
    main(*sys.argv[1:])
