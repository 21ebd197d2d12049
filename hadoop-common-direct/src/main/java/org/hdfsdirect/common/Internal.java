package org.hdfsdirect.common;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Target;

/** Marks code that is public only so that our other packages can reach it. It may change freely. */
@Documented
@Target({ElementType.PACKAGE, ElementType.TYPE})
public @interface Internal {}
