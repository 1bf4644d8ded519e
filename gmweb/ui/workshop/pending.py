"""What the team has done in the workshop that is not yet in the current tree."""

from gmweb.ui.workspace import Workspace


def not_adopted(workspace: Workspace) -> str:
    """A sentence, or nothing."""
    draft, held = workspace.board.draft, workspace.settings.team or workspace.board.start
    if draft and held and (draft.weights, draft.nodes) != (held.weights, held.nodes):
        return "The weights on the Workshop's sliders have not been adopted."
    return ""
