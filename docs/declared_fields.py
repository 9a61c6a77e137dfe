"""For the API reference: a spec class lists its fields in a docstring that is made on import."""

import griffe

from fishref._spec import Spec


class DeclaredFields(griffe.Extension):
    def on_class_instance(self, *, cls, **_):
        found = cls.docstring and griffe.dynamic_import(cls.path)
        if isinstance(found, type) and issubclass(found, Spec):
            cls.docstring.value = found.__doc__
