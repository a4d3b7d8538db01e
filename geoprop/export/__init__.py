"""The writing of a study's product as a result folder.

`product` defines what a study hands over, and `folder` writes it with the help of four subpackages: `formats` for
data files, `drawing` for pictures, `report` for the HTML page, and `storage` for replacing a folder safely.
"""
