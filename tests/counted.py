"""Models of transitions, written on a line."""

import json

from helpers import model_from

from fadeout.study.arguments import read_cell


def counted(*transitions, initial, infected="I", **more):
    listed = [dict([map(str.strip, each.split(":"))]) for each in transitions]
    keys = {"initial": initial, "infected": infected.split(), "transitions": listed}
    return model_from(json.dumps({"parameters": {}} | keys | more))


def cell_of(model, initial=None, **parameters):
    return read_cell("threshold", model, parameters, initial, None, None)
