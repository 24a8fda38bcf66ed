"""Turns files and Kafka messages into ticks, and stores them."""
