/**
 * Protection for the small files in a storage directory, and what all metadata protection shares:
 * settings, metrics and the periodic checker. See docs/metadata.md.
 */
@Internal
package org.hdfsdirect.hdfs.metadata;

import org.hdfsdirect.common.Internal;
