/**
 * Seeded, reversible damage to files, for tests of anything that should survive it.
 *
 * <pre>{@code
 * Injection rot = new Injector(42).inject(Fault.flips(1e-6), Target.REPLICAS.under(dataDirectory));
 * assertThat(rot.bitsFlipped()).isPositive();
 * // ... read the files back ...
 * await().until(() -> rot.stillDamaged().isEmpty());
 * }</pre>
 */
package org.hdfsdirect.faults.inject;
