package org.hdfsdirect.hdfs.operator.web;

import java.util.List;
import java.util.function.Consumer;
import org.apache.hadoop.http.HtmlQuoting;
import org.hdfsdirect.hdfs.operator.output.Wording;

/** Builds a page. Text is escaped on its way in; tags and classes are the caller's constants. */
final class Html {
  private final StringBuilder page = new StringBuilder();

  Html markup(String trusted) {
    page.append(trusted);
    return this;
  }

  /**
   * @param tag the name, and any attributes after it
   */
  Html element(String tag, String text) {
    return markup(
        "<" + tag + ">" + HtmlQuoting.quoteHtmlChars(text) + "</" + tag.split(" ", 2)[0] + ">");
  }

  Html badge(Enum<?> state) {
    return badge(state, Wording.name(state));
  }

  Html badge(Enum<?> colourOf, String text) {
    return element("span class='badge " + colourOf.name() + "'", text);
  }

  /** A heading that begins with {@code #} is over numbers. */
  <T> Html table(String id, List<T> rows, Consumer<T> cells, String... headings) {
    markup("<div class=scroll><table id=" + id + "><thead><tr>");
    for (String heading : headings) {
      element(heading.startsWith("#") ? "th class=number" : "th", heading.replace("#", ""));
    }
    markup("</thead><tbody>");
    for (T row : rows) {
      markup("<tr>");
      cells.accept(row);
    }
    return markup("</tbody></table></div>");
  }

  @Override
  public String toString() {
    return page.toString();
  }
}
