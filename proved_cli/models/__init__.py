"""Petri nets, process trees and their markings."""
