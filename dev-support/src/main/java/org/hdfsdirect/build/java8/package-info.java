/**
 * Lets code that is written in Java 17 run on Java 8. It rewrites what javac made of records and
 * nested classes, sends calls of newer JDK methods to our backports, and refuses any other.
 */
package org.hdfsdirect.build.java8;
