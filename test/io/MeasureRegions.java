import ij.gui.Roi;
import ij.io.RoiDecoder;
import ij.measure.Measurements;
import ij.process.ByteProcessor;
import ij.process.ImageStatistics;
import java.io.FileInputStream;
import java.util.zip.ZipInputStream;

/** Prints the centroid and the area that ImageJ measures for each region. Arguments: the zip, width, height. */
public class MeasureRegions {
  public static void main(String[] arguments) throws Exception {
    ByteProcessor image = new ByteProcessor(Integer.parseInt(arguments[1]), Integer.parseInt(arguments[2]));
    try (ZipInputStream zip = new ZipInputStream(new FileInputStream(arguments[0]))) {
      while (zip.getNextEntry() != null) {
        Roi region = new RoiDecoder(zip.readAllBytes(), "region").getRoi();
        image.setRoi(region);
        ImageStatistics found = ImageStatistics.getStatistics(image, Measurements.AREA | Measurements.CENTROID, null);
        System.out.println(found.xCentroid + " " + found.yCentroid + " " + found.area);
      }
    }
  }
}
