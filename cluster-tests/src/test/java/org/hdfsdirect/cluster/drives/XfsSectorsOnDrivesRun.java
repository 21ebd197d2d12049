package org.hdfsdirect.cluster.drives;

import org.hdfsdirect.faults.drive.DriveFormat;

class XfsSectorsOnDrivesRun extends BadSectorCases {
  XfsSectorsOnDrivesRun() {
    super(DriveFormat.XFS);
  }
}
