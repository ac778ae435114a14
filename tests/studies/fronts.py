from operator import le


def efficient(points):
    """By the definition, with every criterion minimised."""
    points = set(points)
    return sorted(p for p in points if not any(q != p and all(map(le, q, p)) for q in points))
