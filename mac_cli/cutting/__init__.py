"""Cutting a set in two, for trees and for groups."""
