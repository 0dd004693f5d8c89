from acei.diagram.svg import to_svg

__all__ = ["to_svg"]
