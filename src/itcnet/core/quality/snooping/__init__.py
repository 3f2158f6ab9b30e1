"""Data snooping as detection, identification and adaptation (DIA), repeated until the tests pass.

Baarda's data snooping removes the observation with the largest |w|, and adjusts again. Here `causes` identifies the
fault among all its alternative hypotheses, and the adaptation suits it: observations are removed, a control point is
freed, or the fault is estimated (Teunissen, An integrity and quality control procedure for use in multi sensor
integration).

    state        the network with the adaptations so far, which are called steps
    search       the loop: adjust, identify, adapt
    choice       the next steps, from one adjustment
    gross        the same where a blunder spoils the linearisation, or stops the iteration
    screening    quick tests of another reading, without an adjustment
    swaps        two swapped ids; `swap_search` looks for them before the loop
    known_sizes  levelling in feet and a wrong zone, which are undone before that
    mistakes     reads a removed sight again with another id, sign or face
    rereading    does so for its rivals too, and may prefer one
    rivals       what each rival of a step would make of the points
    outcome      what a result holds of all this
    wording      the sentences
"""
