package org.hdfsdirect.kv.tools;

import java.awt.Color;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.knowm.xchart.BitmapEncoder;
import org.knowm.xchart.XYChart;
import org.knowm.xchart.XYChartBuilder;
import org.knowm.xchart.style.markers.SeriesMarkers;

/** A chart of lines. */
final class KvPlot {
  /** Told apart by the colour-blind too. */
  private static final Color[] COLORS = {new Color(0x0072B2), new Color(0xD55E00)};

  private final XYChart chart;

  KvPlot(String title, String across, String up) {
    chart =
        new XYChartBuilder()
            .width(800)
            .height(360)
            .title(title)
            .xAxisTitle(across)
            .yAxisTitle(up)
            .build();
    chart.getStyler().setYAxisMin(0.0).setSeriesColors(COLORS).setChartBackgroundColor(Color.WHITE);
  }

  KvPlot line(String label, List<? extends Number> across, List<? extends Number> up) {
    chart.addSeries(label, across, up).setMarker(SeriesMarkers.NONE);
    return this;
  }

  KvPlot distribution(String label, DoubleStream samples) {
    chart.getStyler().setYAxisMax(100.0).setYAxisDecimalPattern("#");
    List<Double> sorted = samples.sorted().boxed().toList();
    // Whole percentiles, because evenly spaced fractions would become the axis's labels.
    List<Integer> percentiles = IntStream.rangeClosed(0, 100).boxed().toList();
    return line(
        label,
        percentiles.stream().map(each -> sorted.get(each * (sorted.size() - 1) / 100)).toList(),
        percentiles);
  }

  void save(Path file) throws IOException {
    BitmapEncoder.saveBitmap(chart, file.toString(), BitmapEncoder.BitmapFormat.PNG);
  }
}
