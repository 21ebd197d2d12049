package org.hdfsdirect.hdfs.operator.events;

import org.apache.hadoop.util.functional.FunctionRaisingIOE;
import org.hdfsdirect.hdfs.proto.EventProtos.EventPagesProto;
import org.hdfsdirect.hdfs.proto.EventProtos.EventQueryProto;

/**
 * A daemon that keeps a history.
 *
 * @param id names it for good
 */
public record EventSource(
    String id, String label, FunctionRaisingIOE<EventQueryProto, EventPagesProto> query) {}
