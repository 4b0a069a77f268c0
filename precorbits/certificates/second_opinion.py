"""Run the second verifier, and turn its failures into the errors of precorbits."""

import os
from functools import partial

from precorbits.errors import ClaimError, InputError
from precorbits.independent.failures import DamagedError, UnprovedError, UnreadableError
from precorbits.independent.verification import check_certificate
from precorbits.workers import in_order


def verify_independently(path: str | os.PathLike[str], jobs: int = 1) -> list[str]:
    """Prove a certificate's claims in mpmath's intervals, and return lines that state them.

    Raises ClaimError, which names the claim, if one does not follow, and InputError if the file is
    damaged, too large or of a later format.
    """
    try:
        return check_certificate(path, partial(in_order, jobs=jobs))
    except UnprovedError as error:
        raise ClaimError(*error.args) from None
    except DamagedError as error:
        raise InputError(f"The certificate is damaged: {error}.") from None
    except UnreadableError as error:
        raise InputError(*error.args) from None
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"The certificate {path} cannot be read: {reason}.") from None
