/**
 * Protects what daemons keep beside blocks: small files, images and the edit log. See
 * docs/metadata.md and docs/edit-log.md.
 *
 * <p>Each daemon's storage has one {@link org.hdfsdirect.hdfs.metadata.MetadataGuard}, through
 * which the patches enter. The group may use {@code history}, {@code protocol} and {@code support}.
 * Its packages, each of which uses only earlier ones, are {@code check}, {@code editlog.marks},
 * {@code smallfile}, this one, {@code image}, {@code editlog.mending}, {@code editlog.journal} and
 * {@code editlog.namenode}.
 */
@Internal
package org.hdfsdirect.hdfs.metadata;

import org.hdfsdirect.common.Internal;
