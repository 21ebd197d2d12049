/**
 * Sector checksums for the NameNode's images, and their repair from other copies. Whatever is
 * written back has the MD5 that Hadoop recorded for it. See docs/metadata.md.
 */
@Internal
package org.hdfsdirect.hdfs.image;

import org.hdfsdirect.common.Internal;
