"""Block models as people save them, and cuts as survey software wants them."""
