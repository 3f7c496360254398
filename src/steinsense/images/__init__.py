"""Private: recovering an image that is only compressible, from measurements of its wavelet coefficients.

`recover` takes those coefficients for unrelated rows. Here the unknown is the image itself, so neighbours inform each
other. Arrays are height × width × bands.
"""
