package org.hdfsdirect.common.ladder;

/** A sector's proven bytes. */
public record MendedSector(byte[] data, Rung rung) {}
