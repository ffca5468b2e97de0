"""The methods by name. Each is imported when it is chosen, so that naming them costs nothing."""

from surrogate.problem import Optimiser, Problem

METHODS = ("auto", "rbf-de-nsga2-c", "rbf-de-nsga2", "rbf-nsga2", "pca-k-rvea")


def make_optimiser(method: str, problem: Problem) -> Optimiser:
    if method not in METHODS:
        raise ValueError(f'there is no method "{method}". Choose from {", ".join(METHODS)}.')
    if method == "auto":
        from surrogate.methods.auto.optimiser import Auto

        return Auto(problem)

    from surrogate.methods.published.rounds import Rounds
    from surrogate.methods.published.searches import SEARCHES

    return Rounds(problem, SEARCHES[method])
