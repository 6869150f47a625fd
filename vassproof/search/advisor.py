"""The kernel's source of suggestions."""

from vassproof.search import measures, witnesses


class Advisor:
    function_measures = staticmethod(measures.function_measures)
    loop_measures = staticmethod(measures.loop_measures)
    find_segment = staticmethod(witnesses.find_segment)
