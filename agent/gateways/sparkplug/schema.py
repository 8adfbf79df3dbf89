"""The part of Sparkplug B's protobuf schema that is read, built at import so that no protoc is needed."""

from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

# Texts are declared as bytes, the same on the wire, so that one in Latin-1 spoils nothing.
_MESSAGES = {
    "Payload": {
        "timestamp": (1, "uint64"), "metrics": (2, "Metric[]"), "seq": (3, "uint64"),
        "uuid": (4, "bytes"), "body": (5, "bytes"),
    },
    "Metric": {
        "name": (1, "bytes"), "alias": (2, "uint64"), "timestamp": (3, "uint64"), "datatype": (4, "uint32"),
        "is_historical": (5, "bool"), "is_null": (7, "bool"), "properties": (9, "PropertySet"),
        "int_value": (10, "uint32"), "long_value": (11, "uint64"), "float_value": (12, "float"),
        "double_value": (13, "double"), "boolean_value": (14, "bool"), "string_value": (15, "bytes"),
        "template_value": (18, "Template"),
    },
    "PropertySet": {"keys": (1, "bytes[]"), "values": (2, "PropertyValue[]")},
    "PropertyValue": {"int_value": (3, "uint32"), "long_value": (4, "uint64")},
    "Template": {"metrics": (2, "Metric[]"), "is_definition": (5, "bool")},
}  # fmt: skip


def _payload_class() -> Any:
    kinds = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug_b.proto", syntax="proto2")
    for message_name, fields in _MESSAGES.items():
        message = file.message_type.add(name=message_name)
        for name, (number, written) in fields.items():
            kind = written.removesuffix("[]")
            label = kinds.LABEL_OPTIONAL if kind == written else kinds.LABEL_REPEATED
            field = message.field.add(name=name, number=number, label=label)
            if kind in _MESSAGES:
                field.type, field.type_name = kinds.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = getattr(kinds, f"TYPE_{kind.upper()}")
            if name.endswith("_value"):
                field.oneof_index = 0
        if any(name.endswith("_value") for name in fields):
            message.oneof_decl.add(name="value")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))


Payload = _payload_class()
