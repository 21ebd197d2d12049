/** The chance of losing a block to independent bit errors. docs/error-model.md derives it. */
@Internal
package org.hdfsdirect.common.model;

import org.hdfsdirect.common.Internal;
