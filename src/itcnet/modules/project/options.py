"""The options of a project file, and those of the command that runs it."""

from itcnet.modules.indat.options import IndatOptions
from itcnet.modules.net.options import AdjustOptions
from itcnet.ui.flags import Options, argument, switch

PROJECT_FILE = "itcnet.toml"


class ProjectOptions(AdjustOptions, IndatOptions, without=("network", "sources", "title", "corrections")):
    """What `[options]` takes: the flags of INDAT and NET, but for those that are keys of the project itself."""


class ProjectFile(Options):
    file: str = argument(f"the project file or its folder (default {PROJECT_FILE})", "FILE", words="?", default=".")


class RunOptions(ProjectFile):
    json: bool = switch("print the results as JSON")
    accept: bool = switch("accept that corrections touch more than they did")
