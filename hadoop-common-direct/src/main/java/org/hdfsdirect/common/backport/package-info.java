/**
 * The JDK methods that we use and Java 8 lacks. No source names these classes: the build sends a
 * call of {@code Type.method} to {@code TypeBackport.method}, with any receiver first.
 */
@Internal
package org.hdfsdirect.common.backport;

import org.hdfsdirect.common.Internal;
