package org.hdfsdirect.cluster.simulator.daemons;

/** How one of our commands ended, and what it printed. */
public record CommandResult(int exitCode, String out, String err) {}
