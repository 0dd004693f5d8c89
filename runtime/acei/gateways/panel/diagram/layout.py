from acei.diagram.layout import lay_out

__all__ = ["lay_out"]
