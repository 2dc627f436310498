"""Stands in for message types that PyPI lacks. DDS carries each, with the QoS that was asked for, inside a String."""

import pickle

from rclpy.node import Node
from std_msgs.msg import String


class Carried:
    """A subclass is a dataclass with slots, which has the fields of the real type."""

    __slots__ = ()


def create_publisher(node, kind, *rest, create=Node.create_publisher, **options):
    if not issubclass(kind, Carried):
        return create(node, kind, *rest, **options)
    publisher = create(node, String, *rest, **options)
    publish = publisher.publish
    publisher.publish = lambda message: publish(String(data=pickle.dumps(message).hex()))
    return publisher


def create_subscription(node, kind, topic, hear, *rest, create=Node.create_subscription, **options):
    if not issubclass(kind, Carried):
        return create(node, kind, topic, hear, *rest, **options)
    return create(node, String, topic, lambda text: hear(pickle.loads(bytes.fromhex(text.data))), *rest, **options)


Node.create_publisher, Node.create_subscription = create_publisher, create_subscription
