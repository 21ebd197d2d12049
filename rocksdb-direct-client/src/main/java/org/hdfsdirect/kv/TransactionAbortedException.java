package org.hdfsdirect.kv;

/** A transaction has written nothing and never will. Run it again from its first read. */
public final class TransactionAbortedException extends KvException {
  private static final long serialVersionUID = 1;

  TransactionAbortedException(String reason) {
    super("the transaction is aborted, because " + reason + "; retry it");
  }
}
