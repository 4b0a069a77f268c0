"""`precorbits verify`."""

import click

from precorbits.cli import options, output
from precorbits.cli.display import print_json, print_lines, print_report
from precorbits.errors import ClaimError

EXAMPLES = """\b
Examples:
  precorbits verify orbit.json
  precorbits verify orbit.json.gz --independent

\b
Exit status: 0 every claim follows, 1 one does not, 2 the file is damaged.
"""


@click.command("verify", cls=output.Command, epilog=EXAMPLES)
@click.argument("certificate", metavar="FILE")
@click.option("--independent", is_flag=True, help="Use the second verifier, in mpmath's intervals.")
@options.jobs_option
@options.json_option
def command(certificate: str, independent: bool, jobs: int, as_json: bool) -> None:
    """Prove a saved certificate again, from the file alone."""
    verifier = "independent" if independent else "arb"
    try:
        if independent:
            from precorbits.certificates.second_opinion import verify_independently

            lines = verify_independently(certificate, jobs)
            document = {}
        else:
            from precorbits.certificates.verification import verify_in_arb

            result = verify_in_arb(certificate, jobs)
            document = result.to_json()
    except ClaimError as error:
        if as_json:
            print_json({"verified": False, "verifier": verifier, "claim": error.claim})
        raise
    if as_json:
        print_json({"verified": True, "verifier": verifier, **document})
        return
    if independent:
        print_lines(lines)
    else:
        print_report(result.report())
    arithmetic = "mpmath's interval arithmetic" if independent else "Arb's ball arithmetic"
    print_lines(["", f"Verified in {arithmetic}: every claim in the file follows."], bold=True)
