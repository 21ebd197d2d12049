package org.hdfsdirect.cluster.drives;

import org.hdfsdirect.faults.drive.DriveFormat;

class Ext4SectorsOnDrivesRun extends BadSectorCases {
  Ext4SectorsOnDrivesRun() {
    super(DriveFormat.EXT4);
  }
}
