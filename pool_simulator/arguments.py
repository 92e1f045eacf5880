"""The options for variants, which the simulator and the demo share."""

import argparse
import sys

from .plant import parse_variant
from .slaves import SLAVE_TYPES
from .slaves.variants import MISSING


def _variant(text: str) -> str:
    try:
        parse_variant(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
    return text


class _ListVariants(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, *args: object, **kwargs: object
    ) -> None:
        tables = {key: kind.variants for key, kind in SLAVE_TYPES.items()}
        lines = {
            f"{key}:{name}": variant.summary
            for key, variants in (tables | {"TYPE": MISSING}).items()
            for name, variant in variants.items()
        }
        width = max(map(len, lines))
        sys.stdout.writelines(f"{name:{width}}  {lines[name]}\n" for name in lines)
        parser.exit()


def add_variant_options(parser: argparse.ArgumentParser) -> None:
    """Add `--variant` and `--list-variants`."""
    parser.add_argument(
        "--variant",
        action="append",
        default=[],
        type=_variant,
        metavar="TYPE:NAME",
        help="make a device differ from our reading of its manual; repeat for more",
    )
    parser.add_argument(
        "--list-variants", action=_ListVariants, nargs=0, help="list them and exit"
    )
